"""`ecgfast audit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.options import Fs, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.output import print_json, print_table, printable, progress_bar, say
from ecgfast.errors import InputError
from ecgfast.identity.auditing import LINK_FMR, audit
from ecgfast.identity.match import check_fmr
from ecgfast.phrases import counted

if TYPE_CHECKING:
    from ecgfast.report.audit_table import AuditTable

_MOST_SHOWN = 10

Manifest = Annotated[
    Path,
    typer.Argument(
        metavar="MANIFEST",
        help="A CSV with the columns person and file, a folder with a subfolder for each person, "
        "or a table from `batch --task embed`.",
    ),
]
Out = Annotated[
    Path,
    typer.Option(
        "--out", "-o", metavar="PAGE", help="The page to write. The table goes beside it, as .csv."
    ),
]
Vectors = Annotated[
    Path | None,
    typer.Option(
        "--vectors", metavar="TABLE", help="Take the vectors from `batch --task embed`'s table."
    ),
]
NoNames = Annotated[
    bool, typer.Option("--no-names", help="Ignore the names, and group the recordings by person.")
]
Fmr = Annotated[
    float,
    typer.Option(
        "--fmr", metavar="RATE", help="The share of recordings that may be linked to a stranger."
    ),
]


def command(
    manifest: Manifest,
    out: Out = Path("audit.html"),
    vectors: Vectors = None,
    no_names: NoNames = False,
    fmr: Fmr = LINK_FMR,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    as_json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Find ECGs filed under the wrong name, and people filed under two.

    With no names, group the recordings by person. Nothing in the archive is changed.
    """
    from ecgfast.batch.archive import open_archive
    from ecgfast.io.loading import Request
    from ecgfast.report.audit_page import write_audit_page
    from ecgfast.report.audit_table import AuditTable

    check_fmr(fmr)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must name a page that ends in .html, got {out}.")
    outputs = (out, out.with_suffix(".csv"))
    _check_outputs(outputs, [manifest, vectors], overwrite)
    archive = open_archive(manifest, Request(fs, lead or "all", start, stop), vectors)
    _check_outputs(outputs, [row.path for row in archive.rows], overwrite)
    if archive.vectors is not None and (lead, start, stop) != (None, None, None):
        raise InputError(
            "--lead, --start and --stop cannot change vectors. Give them to the batch."
        )
    names = None if no_names else archive.names
    if names is None and not no_names:
        say(f"{manifest} has no person column or subfolders, so its recordings are grouped.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with progress_bar("Auditing") as progress:
        found = audit(archive, names, fmr=fmr, progress=progress)
    table = AuditTable(found, archive.labels, names)
    table.write(outputs[1], overwrite=overwrite)
    write_audit_page(out, table, archive.load, overwrite=overwrite)
    if as_json:
        files = {"page": str(out), "table": str(outputs[1])}
        print_json(files | {"counts": table.counts(), "findings": list(table.rows())})
    else:
        _print(table)
    say(f"Wrote {out} and {outputs[1]}.")


def _check_outputs(outputs: tuple[Path, Path], inputs: list[Path | None], overwrite: bool) -> None:
    for output in filter(Path.exists, outputs):
        if any(each and each.exists() and output.samefile(each) for each in inputs):
            raise InputError(f"{output} is an input. Choose another --out.", code="same-file")
        if not overwrite:
            raise InputError(
                f"{output} exists. Choose another --out, or give --overwrite.", code="exists"
            )


def _print(table: "AuditTable") -> None:
    found, labels = table.found, table.labels
    print(printable(table.summary()))
    if found.mislabelled:
        rows = [
            (labels[each.index], each.name, each.likely or "unknown", f"{each.suspicion:.1f}")
            for each in found.mislabelled[:_MOST_SHOWN]
        ]
        print()
        print_table(["Recording", "Filed under", "Likely owner", "Suspicion"], rows)
    if found.duplicates:
        pairs = zip(found.duplicates[:_MOST_SHOWN], found.links, strict=False)
        print()
        print_table(["Name", "Also", "Score"], [(*two, f"{link.score:.1f}") for two, link in pairs])
    if found.skipped:
        count = counted(len(found.skipped), "recording")
        say(f"{count} could not be used. {table.why_skipped(min(found.skipped))}")
