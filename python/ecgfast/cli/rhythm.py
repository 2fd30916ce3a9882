"""`ecgfast rhythm`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecgfast.cli.options import File, Fs, Json, Lead, Overwrite, Start, Stop
from ecgfast.cli.output import print_json, print_table, printable, say
from ecgfast.errors import EcgWarning, InputError, SignalQualityError
from ecgfast.quoting import quoted, shorten
from ecgfast.storage import check_replaceable

if TYPE_CHECKING:
    from ecgfast.estimators.windows import WindowClassifier
    from ecgfast.rhythm import Analysis

_METHODS = ("beat", "extension", "enn2", "enn3")
_MOST_STRETCHES = 10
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
Beats = Annotated[bool, typer.Option("--beats", help="List every beat too.")]
Csv = Annotated[Path | None, _path_option("--csv", "Save a row for each beat or window.")]
Annotations = Annotated[
    Path | None, _path_option("--annotations", "Save WFDB annotations, as in 100.cls.")
]
Plot = Annotated[
    Path | None,
    _path_option("--plot", "Save a strip chart: .png or .svg (a minute), or .pdf (up to an hour)."),
]


def command(
    file: File,
    method: Method = "beat",
    train: Train = None,
    beats: Beats = False,
    csv: Csv = None,
    annotations: Annotations = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: Lead = None,
    start: Start = None,
    stop: Stop = None,
    as_json: Json = False,
) -> None:
    """Name the rhythm and the findings, measure the intervals, and classify each beat.

    Beat labels: N ordinary shape, L and R left and right bundle branch block, A atrial premature,
    V ventricular, F fusion, Q unclassifiable.

    ecgfast is not a medical device. Do not use its labels to diagnose or treat anyone.
    """
    from ecgfast.io import read
    from ecgfast.plots import strip
    from ecgfast.plots.saving import check_format
    from ecgfast.rhythm import export
    from ecgfast.rhythm.analyzing import analyze_processed
    from ecgfast.signal.path import process

    method = method.lower()
    if method not in _METHODS:
        raise InputError(f"--method must be one of {', '.join(_METHODS)}, got {quoted(method)}.")
    if train is not None and method == "beat":
        raise InputError("--train fits the papers' methods. Add --method extension, enn2 or enn3.")
    if annotations is not None:
        export.check_annotation_path(annotations, overwrite=overwrite)
    if plot is not None:
        check_format(plot, formats=strip.FORMATS)
    outputs = [path for path in (csv, annotations, plot) if path is not None]
    _check_outputs(outputs, [Path(file), *([train] if train else [])], overwrite)

    rec = read(file, fs, lead, start=start, stop=stop)
    offset = round((start or 0) * rec.fs)
    classifier = None if method == "beat" else _fitted(method, train, fs)
    processed = process(rec)
    analysis = analyze_processed(processed)
    if analysis.rhythm == "unreadable":
        raise SignalQualityError(analysis.reason, code=analysis.code)
    classes: export.Classes = analysis.beats if classifier is None else classifier.classify(rec)
    if csv is not None:
        export.write_csv(csv, classes, offset=offset)
    if annotations is not None:
        export.write_annotations(annotations, classes, offset=offset, overwrite=overwrite)
    if plot is not None:
        labelled = analysis if classifier is None else classes
        drawn = strip.save_strip(plot, processed, labelled, origin=offset / rec.fs)
        if drawn < rec.duration - 1:
            say(f"The chart shows the first {drawn:g} s. Choose another part with --start.")
    if outputs:
        say(f"Saved {', '.join(map(str, outputs))}.")

    result = {"method": method, **export.summary(classes, offset=offset)}
    result |= _findings(analysis, offset / rec.fs)
    listed = export.rows(classes, offset=offset) if beats or method != "beat" else []
    if as_json:
        print_json(
            result | ({"beats" if method == "beat" else "windows": listed} if listed else {})
        )
    else:
        _print_rows(listed if beats else [])
        _print_findings(analysis, offset / rec.fs)
        _print_summary(result, own_labels=train is not None)


def _check_outputs(outputs: list[Path], inputs: list[Path], overwrite: bool) -> None:
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs have the same path. Give each its own.")
    for path in outputs:
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {shorten(path.parent)}. Make it first.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Add a name for the file.")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(f"{path} is an input. Save under another name.")
        check_replaceable(path, overwrite=overwrite)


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


def _findings(analysis: "Analysis", origin: float) -> dict[str, Any]:
    """Return what `analyze` adds to the beats' summary, with times from the start of the file."""
    found = analysis.to_dict()
    for episode in found["episodes"]:
        episode |= {edge: round(origin + episode[edge], 3) for edge in ("start", "stop")}
    return {key: found[key] for key in _FINDING_KEYS}


def _print_findings(analysis: "Analysis", origin: float) -> None:
    from ecgfast import phrases
    from ecgfast.report import words
    from ecgfast.rhythm import RHYTHM_NAMES
    from ecgfast.variability import HRV_MEASURES

    print(f"Rhythm:         {RHYTHM_NAMES[analysis.rhythm]}")
    if analysis.reason:
        print(f"{'':16}{analysis.reason}")
    print()
    if lines := words.finding_lines(analysis):
        print_table(
            ("Finding", "How much", "First at", "Confidence"),
            [
                (x.name, x.extent, phrases.clock(origin + x.first), f"{x.confidence:.2f}")
                for x in lines
            ],
        )
        print()
    intervals = (f"{name} {value}" for name, value in words.interval_rows(analysis.intervals))
    print(f"Intervals:      {', '.join(intervals)}")
    variability = ", ".join(
        f"{name} {words.hrv_value(analysis.hrv, measure)}"
        for measure in ("sdnn", "rmssd", "pnn50", "lf_hf")
        if getattr(analysis.hrv, measure) is not None
        for name in HRV_MEASURES[measure][:1]
    )
    print(f"Variability:    {variability or words.hrv_value(analysis.hrv, 'rmssd')}\n")


def _print_rows(rows: list[dict[str, Any]]) -> None:
    # A day has 100,000 rows, which a laid-out table would take a minute to print.
    for cells in [*rows[:1], *(row.values() for row in rows)]:
        print(printable(" ".join(f"{cell!s:>11}" for cell in cells)))
    if rows:
        print()


def _print_summary(result: dict[str, Any], *, own_labels: bool) -> None:
    from ecgfast.phrases import clock
    from ecgfast.rhythm import LABEL_NAMES
    from ecgfast.rhythm.symbols import beat_name

    names = {label: beat_name(label) for label in ("Q" if own_labels else LABEL_NAMES)}
    unit = "beats" if result["method"] == "beat" else "windows"
    counts, dominant, stretches = result["counts"], result["dominant"], result["unreadable"]
    print_table(
        ("Label", "Class", unit.capitalize(), "Burden"),
        [
            (label, names.get(label, label), f"{count:,}", f"{result['burden'][label]:.2%}")
            for label, count in counts.items()
        ],
    )
    print(f"\nLength:         {clock(result['duration'])}, {sum(counts.values()):,} {unit}")
    print(f"Heart rate:     {result['heart_rate']:.0f} a minute")
    print(printable(f"Dominant class: {names.get(dominant, dominant)}"))
    total = sum(stop - start for start, stop in stretches)
    print(f"Unreadable:     {f'{total:.1f} s' if stretches else 'none'}")
    for start, stop in stretches[:_MOST_STRETCHES]:
        print(f"{'':16}{clock(start)} to {clock(stop)}")
    if len(stretches) > _MOST_STRETCHES:
        print(f"{'':16}and {len(stretches) - _MOST_STRETCHES:,} more, which --json lists")
    print(f"\n{result['notice']}")
