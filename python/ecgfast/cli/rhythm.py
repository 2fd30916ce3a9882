"""`ecgfast rhythm`."""

import itertools
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from ecgfast.cli.corrections import BEATS_HELP, NoDates, Relabel, parse_relabel
from ecgfast.cli.options import File, Fs, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.output import print_json, print_sketch, say
from ecgfast.cli.saving import check_outputs
from ecgfast.errors import EcgWarning, InputError, ReadError, SignalQualityError
from ecgfast.quoting import quoted, shorten

if TYPE_CHECKING:
    from ecgfast.estimators.windows import WindowClassifier
    from ecgfast.io import ReadResult
    from ecgfast.phrases import Timeline
    from ecgfast.rhythm import Analysis

_METHODS = ("beat", "extension", "enn2", "enn3")
_LEAD_IN_SECONDS = 5
_FINDING_KEYS = (
    "rhythm",
    "confidence",
    "summary",
    "reason",
    "code",
    "findings",
    "episodes",
    "intervals",
    "hrv",
    "leads",
    "axis",
    "supplied",
)


def _path_option(name: str, text: str) -> Any:
    return typer.Option(name, metavar="PATH", help=text)


Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="METHOD",
        help="beat labels each beat; the papers' extension, enn2 and enn3 label 10 s windows.",
    ),
]
Train = Annotated[
    Path | None,
    _path_option(
        "--train",
        "Fit a paper's method on your own windows, and not on MIT-BIH: a folder with a subfolder "
        "for each class, or a CSV with the columns label, file, start and stop.",
    ),
]
Beats = Annotated[
    bool, typer.Option("--beats", help=f"Alone, list every beat too. With a FILE: {BEATS_HELP}")
]
BeatsFrom = Annotated[Path | None, typer.Option("--beats-file", hidden=True)]
Families = Annotated[
    bool, typer.Option("--families", help="List the families of beats, and add them to each row.")
]
Csv = Annotated[Path | None, _path_option("--csv", "Save a row for each beat or window.")]
Annotations = Annotated[
    Path | None, _path_option("--annotations", "Save WFDB annotations, as in 100.cls.")
]
Plot = Annotated[
    Path | None,
    _path_option("--plot", "Save a strip chart: .png or .svg (a minute), or .pdf (up to an hour)."),
]
Speed = Annotated[
    int, typer.Option("--speed", metavar="MM/S", help="The chart's paper speed: 25 or 50.")
]


class Command(TyperCommand):
    """`--beats` is a flag, unless a word follows it that is not the only recording named."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [p for p in self.params if p.param_type_name == "option"]
        valued = {name for p in options if not getattr(p, "is_flag", False) for name in p.opts}
        args, free, at = list(args), [], 0
        while at < len(args) and args[at] != "--":
            if args[at].startswith("--beats="):
                args[at] = args[at].replace("--beats", "--beats-file", 1)
            elif args[at] == "-" or not args[at].startswith("-"):
                free.append(at)
            at += 2 if args[at] in valued else 1
        after_beats = [place for place in free if place and args[place - 1] == "--beats"]
        if after_beats and len(free) + len(args[at + 1 :]) > 1:
            args[after_beats[-1] - 1] = "--beats-file"
        return super().parse_args(ctx, args)


def command(
    file: File,
    method: Method = "beat",
    train: Train = None,
    beats: Beats = False,
    beats_file: BeatsFrom = None,
    families: Families = False,
    relabel: Relabel = None,
    csv: Csv = None,
    annotations: Annotations = None,
    plot: Plot = None,
    speed: Speed = 25,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    no_dates: NoDates = False,
    as_json: Json = False,
) -> None:
    """Name the rhythm and the findings, measure the intervals, and classify each beat.

    Beat labels: N ordinary shape, L and R left and right bundle branch block, A atrial premature,
    V ventricular, F fusion, Q unclassifiable.

    ecgfast is not a medical device. Do not use its labels to diagnose or treat anyone.
    """
    from ecgfast.cli import rhythm_text
    from ecgfast.plots import strip
    from ecgfast.plots.saving import check_format
    from ecgfast.report import words
    from ecgfast.report.sketch import sketch_urgent
    from ecgfast.rhythm import export
    from ecgfast.rhythm.correcting import analyze_corrected

    method = method.lower()
    if method not in _METHODS:
        raise InputError(f"--method must be one of {', '.join(_METHODS)}, got {quoted(method)}.")
    if train is not None and method == "beat":
        raise InputError("--train fits the papers' methods. Add --method extension, enn2 or enn3.")
    changes = parse_relabel(relabel)
    if method != "beat" and (beats_file or changes or families):
        raise InputError("the papers' methods label windows. Leave out --method to work on beats.")
    if annotations is not None:
        export.check_annotation_path(annotations, overwrite=overwrite)
    if plot is not None:
        check_format(plot, formats=strip.FORMATS)
        strip.row_seconds(speed)
    outputs = [path for path in (csv, annotations, plot) if path is not None]
    check_outputs(outputs, [Path(file), *([train] if train else [])], overwrite)

    read = _read(file, fs, "all" if lead is None else lead, start, stop, dates=not no_dates)
    assert read.recording is not None
    classifier = None if method == "beat" else _fitted(method, train, fs)
    analysis = analyze_corrected(read.leads or read.recording, beats_file, changes, start, stop)
    if analysis.rhythm == "unreadable":
        raise SignalQualityError(analysis.reason, code=analysis.code)
    offset = round((start or 0) * analysis.beats.fs)
    timeline = words.timeline_of(read, offset / analysis.beats.fs)
    # The warning comes before anything that might fail.
    for line in rhythm_text.urgent_lines(analysis, timeline):
        say(line) if as_json else print(line, flush=True)
    has_beats = words.has_beats(analysis)
    classes: export.Classes = replace(analysis.beats, unreadable=analysis.unreadable)
    if classifier is not None and has_beats:
        classes = classifier.classify(read.recording)
    listed_families = analysis.families if families else ()
    if csv is not None:
        export.write_csv(csv, classes, offset=offset, families=listed_families)
    if annotations is not None:
        marked = classes if has_beats else analysis.beats
        export.write_annotations(annotations, marked, offset=offset, overwrite=overwrite)
    if plot is not None:
        onsets = [episode.start for episode in words.urgent_examples(analysis)]
        first = max(int(onsets[0]) - _LEAD_IN_SECONDS, 0) if onsets else 0
        papers = classifier is not None and has_beats
        rec, labelled = (read.recording, classes) if papers else (analysis.recordings[0], analysis)
        drawn = strip.save_strip(
            plot, rec, labelled, origin=timeline.origin, start=first, speed=speed
        )
        if drawn < rec.duration - 1:
            part = f"{drawn:g} s from {timeline.at(first)}" if first else f"the first {drawn:g} s"
            say(f"The chart shows {part}. Choose another part with --start.")
    if outputs:
        say(f"Saved {', '.join(map(str, outputs))}.")

    result = {"urgent": analysis.urgent, "method": method, **export.summary(classes, offset=offset)}
    wanted = beats or method != "beat"
    listed = export.rows(classes, offset=offset, families=listed_families) if wanted else []
    if as_json:
        result |= _findings(analysis, timeline)
        print_json(
            result | ({"beats" if method == "beat" else "windows": listed} if listed else {})
        )
        return
    if analysis.urgent:
        print_sketch(sketch_urgent(analysis, timeline))
        print("" if plot else "See it to scale with --plot strip.png, or `ecgfast report`.\n")
    rhythm_text.print_rows(listed if beats else [])
    rhythm_text.print_findings(analysis, timeline)
    if has_beats:
        if analysis.duration > words.SHORT_SECONDS:
            rhythm_text.print_holter(analysis, timeline)
        if families:
            rhythm_text.print_families(analysis, timeline)
        rhythm_text.print_counts(result, timeline, own_labels=train is not None)
    print(result["notice"])


def _read(
    file: str, fs: float | None, lead: str, start: float | None, stop: float | None, *, dates: bool
) -> "ReadResult":
    from ecgfast.io import read_each

    each = read_each(file, fs=fs, lead=lead, start=start, stop=stop, details=dates)
    first, *others = itertools.islice(each, 2)
    if others:
        raise ReadError(
            f"{shorten(file)} holds several recordings. Name one, such as {shorten(first.source)}, "
            f"or give them all to `ecgfast report` or `ecgfast batch`.",
            code="several-recordings",
        )
    if first.error:
        raise first.error
    for message in first.warnings:
        warnings.warn(message, EcgWarning, stacklevel=1)
    return first


def _fitted(method: str, train: Path | None, fs: float | None) -> "WindowClassifier":
    from ecgfast.estimators.windows import WindowClassifier
    from ecgfast.evaluation.rhythm.windows import fit_on_files

    if train is None:
        say("Fitted on MIT-BIH, the papers' methods tell next to nothing about a new patient.")
        return WindowClassifier(method).fit_mitdb()
    classifier, notes = fit_on_files(method, train, fs=fs)
    for note in notes:
        warnings.warn(note, EcgWarning, stacklevel=1)
    return classifier


def _findings(analysis: "Analysis", timeline: "Timeline") -> dict[str, Any]:
    """Return what `analyze` adds to the beats' summary, with times from the start of the file."""
    found, origin = analysis.to_dict(), timeline.origin
    for episode in found["episodes"]:
        episode |= {edge: round(origin + episode[edge], 3) for edge in ("start", "stop")}
    return {key: found[key] for key in _FINDING_KEYS} | {
        "holter": analysis.holter_from(timeline.started).to_dict(origin=origin),
        "families": [family.to_dict() for family in analysis.families],
    }
