"""`ecgfast verify`."""

from ecgfast.cli.follow import Follow, check_alone, follow_source
from ecgfast.cli.matching import (
    Attempts,
    Fmr,
    Fresh,
    KeyFile,
    MethodName,
    Name,
    PlotFile,
    Update,
    check_plot,
    conclude,
    enrolled_leads,
    load_each,
    open_existing,
    reason,
    write_plot,
)
from ecgfast.cli.options import Fs, GalleryPath, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.sources import Seconds
from ecgfast.errors import InputError
from ecgfast.identity.match import DEFAULT_FMR, check_fmr


def command(
    name: Name,
    files: Attempts,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    fmr: Fmr = DEFAULT_FMR,
    update: Update = False,
    fresh: Fresh = False,
    plot: PlotFile = None,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    seconds: Seconds = None,
    as_json: Json = False,
    follow: Follow = False,
) -> None:
    """Check that a recording belongs to a named person. Exit status: 0 accepted, 1 rejected."""
    check_fmr(fmr)
    if follow:
        check_alone(update=update, fresh=fresh, plot=plot)
        if len(files) > 1:
            raise InputError("--follow takes one source. Leave the others out.")
        with open_existing(gallery, method, key_file) as people:
            session = people.session(name, fmr=fmr)
            follow_source(session, files[0], fs, lead, start, stop, seconds, as_json)
        return
    check_plot(plot, overwrite)
    with open_existing(gallery, method, key_file) as people:
        # A mistyped name, or one that must wait, should not cost a live capture.
        name = people.check_claim(name)
        attempts = load_each(people.method, files, fs, lead, start, stop, seconds)
        match = people.verify(name, attempts, fmr=fmr, update=update, fresh=fresh)
        verdict = f"{'accepted:' if match.accepted else 'rejected: not'} {name} {reason(match)}"
        if plot is not None:
            write_plot(plot, match, attempts[-1], enrolled_leads(people, name), verdict, name=name)
    conclude(match, [verdict], as_json)
