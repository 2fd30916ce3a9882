"""`ecgfast hrv`."""

import csv
import re
from collections.abc import Iterator
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecgfast.cli.options import Fs, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.output import print_json, print_table, printable, progress_bar, say
from ecgfast.cli.saving import check_outputs
from ecgfast.errors import InputError
from ecgfast.quoting import quoted
from ecgfast.storage import replacing

if TYPE_CHECKING:
    from ecgfast.study.table import Row

_MOST_PRINTED = 200
_PRINTED_MEASURES = {
    "mean_hr": "Rate",
    "sdnn": "SDNN",
    "rmssd": "RMSSD",
    "lf": "LF",
    "hf": "HF",
}
_BAND = re.compile(r"\s*(\w+)\s*=\s*(\d*\.?\d+)\s*[-:,]\s*(\d*\.?\d+)\s*")


class ArtefactChoice(StrEnum):
    drop = "drop"
    interpolate = "interpolate"
    keep = "keep"


class Trend(StrEnum):
    none = "none"
    linear = "linear"
    smooth = "smooth"


class ListUnit(StrEnum):
    ms = "ms"
    s = "s"
    samples = "samples"


class ListKind(StrEnum):
    intervals = "intervals"
    times = "times"


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, case_sensitive=False, help=text)


Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="ECGs, lists of beat intervals, or folders of them; - is standard input.",
    ),
]
Epochs = Annotated[
    Path | None,
    _option("--epochs", "CSV", "Conditions, with the columns condition, start, stop and file."),
]
Window = Annotated[float | None, _option("--window", "SECONDS", "Give a row for each window.")]
Step = Annotated[
    float | None,
    _option("--step", "SECONDS", "From one window to the next. The default is the window."),
]
Artefacts = Annotated[
    ArtefactChoice, _option("--artefacts", None, "What to do with ectopic, false and missed beats.")
]
Detrend = Annotated[Trend, _option("--detrend", None, "The slow trend to take out first.")]
Band = Annotated[
    list[str] | None,
    _option("--band", "NAME=LOW-HIGH", "Move vlf, lf or hf, as in hf=0.15-1. May be repeated."),
]
Out = Annotated[
    Path | None, typer.Option("--out", "-o", metavar="CSV", help="Save the whole table.")
]
Plot = Annotated[
    Path | None,
    _option(
        "--plot",
        "PATH",
        "Save the intervals, spectrum and Poincaré map: .png, .svg, or .pdf with a page a file.",
    ),
]
Column = Annotated[
    str | None, _option("--column", "COLUMN", "Of a list: the heading, or the index from 0.")
]
Unit = Annotated[ListUnit | None, _option("--unit", None, "Of a list, if it does not say.")]
Kind = Annotated[ListKind | None, _option("--kind", None, "What a list holds, if that is unclear.")]


def command(
    files: Files,
    epochs: Epochs = None,
    window: Window = None,
    step: Step = None,
    artefacts: Artefacts = ArtefactChoice.drop,
    detrend: Detrend = Trend.none,
    band: Band = None,
    out: Out = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    column: Column = None,
    unit: Unit = None,
    kind: Kind = None,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    as_json: Json = False,
) -> None:
    """Measure heart-rate variability by file, by condition or by sliding window.

    Each row says how many intervals were left out or corrected, and why a value is withheld.
    A file that cannot be read gets a row with the reason.
    """
    from ecgfast.plots.saving import check_format
    from ecgfast.plots.study import study_pages
    from ecgfast.study.epochs import as_epoch, as_epochs
    from ecgfast.study.measuring import Study
    from ecgfast.study.sources import StudyReader
    from ecgfast.study.table import measure_files
    from ecgfast.variability.reading.choices import Choices

    if epochs is not None and (start, stop) != (None, None):
        raise InputError("--epochs has its own times. Leave out --start and --stop.")
    if out is not None and out.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError("--out saves CSV, so end it in .csv. For JSON, use --json.")
    if plot is not None:
        check_format(plot)
    outputs = [path for path in (out, plot) if path is not None]
    tables = [] if epochs is None else [epochs]
    check_outputs(outputs, [*map(Path, files), *tables], overwrite)
    stretches = [as_epoch(None, (start, stop))] if epochs is None else as_epochs(epochs)
    study = Study(stretches, window, step, artefacts.value, detrend.value, dict(_bands(band or [])))
    choices = Choices(column, unit and unit.value, kind and kind.value, fs)
    reader = StudyReader(choices, lead, [*tables, *outputs])

    rows: list[Row] = []
    pages = nullcontext(None) if plot is None else study_pages(plot, study)
    with progress_bar("Measuring") as progress, pages as add_page:
        sources = files if len(files) > 1 else files[0]
        for file, own in measure_files(study, reader, sources, progress):
            rows += own
            if add_page and (measured := [row for row in own if not row["error"]]):
                add_page(file, measured)
    if out is not None:
        _write_csv(out, rows)
    if outputs:
        say(f"Saved {', '.join(map(str, outputs))}.")
    if as_json:
        print_json({"settings": study.settings, "rows": rows})
    elif len(rows) == 1:
        _print_one(rows[0])
    else:
        _print_several(rows)


def _bands(words: list[str]) -> Iterator[tuple[str, tuple[float, float]]]:
    for word in words:
        if not (found := _BAND.fullmatch(word)):
            raise InputError(f"--band must be like hf=0.15-0.5, got {quoted(word)}.")
        yield found[1], (float(found[2]), float(found[3]))


def _write_csv(path: Path, rows: list["Row"]) -> None:
    from ecgfast.io.writers.spreadsheet import as_cell
    from ecgfast.study.table import as_cells

    def cell(value: object) -> object:
        if isinstance(value, float):
            return f"{value:.9g}"
        return as_cell(printable(value)) if isinstance(value, str) else value

    with replacing(path, encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, rows[0]))
        writer.writerows(map(cell, as_cells(row).values()) for row in rows)


def _print_one(row: "Row") -> None:
    from ecgfast.phrases import counted, length
    from ecgfast.variability import HRV_MEASURES
    from ecgfast.variability.result import worded

    print_table(
        ("Measure", "Value"),
        [(name, worded(key, row[key], row["withheld"])) for key, (name, _) in HRV_MEASURES.items()],
    )
    source = "an ECG" if row["source"] == "ecg" else "a list of beats"
    print(f"\nSource:    {length(row['stop'] - row['start'])} of {source}")
    print(f"Measured:  {counted(row['nn_count'], 'interval')}, {row['coverage']:.0f}% of the time")
    print(f"Left out:  {row['excluded']:,}\nCorrected: {row['corrected']:,}")


def _print_several(rows: list["Row"]) -> None:
    from ecgfast.variability import WITHHELD

    def cells(row: "Row") -> dict[str, object]:
        shown = {"File": row["file"], "Condition": row["condition"] or ""}
        shown |= {key.title(): _number(row[key], 0) for key in ("start", "stop")}
        for key, name in _PRINTED_MEASURES.items():
            shown[name] = _number(row[key], 0 if key in ("lf", "hf") else 1)
        shown |= {"Used": row["nn_count"], "Left out": row["excluded"]}
        shown["Corrected"] = row["corrected"]
        reasons = {
            WITHHELD[why] for key, why in row["withheld"].items() if key in _PRINTED_MEASURES
        }
        return shown | {"Withheld": "not measured" if row["error"] else ", ".join(sorted(reasons))}

    table = [cells(row) for row in rows[:_MOST_PRINTED]]
    used = [name for name in table[0] if any(row[name] != "" for row in table)]
    if not any(row["corrected"] for row in rows):
        used.remove("Corrected")
    print_table(used, [[row[name] for name in used] for row in table])
    more = f"{len(rows) - len(table):,} more rows and " if len(rows) > len(table) else ""
    print("\nSDNN and RMSSD are in ms, and LF and HF in ms².")
    print(f"--out or --json gives {more}all measures.")


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"
