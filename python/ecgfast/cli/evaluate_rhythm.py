"""`ecgfast evaluate mitdb-interpatient`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecgfast.cli.output import print_table, progress_bar, say, to_json
from ecgfast.storage import replacing

Results = dict[str, Any]

_NOTES = """\
Intervals are 95%, from resampling people. A beat that is missed or called Q is an error, and so
is a fusion beat called V. Record 232 holds three quarters of the S beats. Record 202 is the same
person as 201, which the model learned from. Supraventricular escape beats count as N, except in
"S with escapes", which counts them as WFDB's bxb does."""


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    from ecgfast.evaluation.rhythm.interpatient import evaluate_interpatient

    run_protocol("Classifying DS2", evaluate_interpatient, _print, data, as_json, out)


def run_protocol(
    activity: str,
    evaluate: Callable[..., Results],
    print_tables: Callable[[Results], None],
    data: Path | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Evaluate behind a progress bar, print the tables or the JSON, and save the JSON if asked."""
    from ecgfast.rhythm import NOTICE

    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
    with progress_bar(activity) as progress:
        results = evaluate(data, progress=progress)
    if as_json:
        print(to_json(results))
    else:
        print_tables(results)
        print(NOTICE)
    if out is not None:
        with replacing(out / "results.json", encoding="utf-8") as file:
            file.write(to_json(results) + "\n")
        say(f"Saved results.json in {out}.")


def figure(rate: dict[str, float]) -> str:
    return "{value:.3f} ({low:.2f}-{high:.2f})".format(**rate) if rate["n"] else "-"


def percentage(rate: dict[str, float]) -> str:
    return "{value:.1%} ({low:.1%}-{high:.1%})".format(**rate) if rate["n"] else "-"


def _print_part(title: str, part: dict[str, Any]) -> None:
    print()
    counts = zip(part["classes"], part["confusion"], strict=True)
    print_table(
        ("True \\ given", *part["classes"]),
        [(name, *(f"{count:,}" for count in row)) for name, row in counts],
        title=title,
    )
    rates = dict(part["rates"])
    for key in (key for key in part if key.startswith("with")):
        rates |= {f"{name} {key.replace('_', ' ')}": rate for name, rate in part[key].items()}
    print()
    print_table(
        ("Class", "Beats", "Sensitivity", "Positive predictivity", "F1"),
        [
            (name, f"{rate['sensitivity']['n']:,}", *map(figure, rate.values()))
            for name, rate in rates.items()
        ],
    )


def _print(results: dict[str, Any]) -> None:
    print(f"mitdb-interpatient: {len(results['records'])} records of DS2, lead MLII.")
    _print_part("At annotated positions", results["annotated"])
    _print_part("End to end, with the detector", results["end_to_end"])
    _print_part("Bundle branch block, at annotated positions", results["bundle_branch"])
    windows = results["windows"]
    print()
    print_table(
        ("Method", "Accuracy", *(f"F1 {name}" for name in windows["beat"]["rates"])),
        [
            (method, figure(part["accuracy"]), *(figure(r["f1"]) for r in part["rates"].values()))
            for method, part in windows.items()
        ],
        title=f"The papers' four classes, in {windows['beat']['accuracy']['n']:,} windows of 10 s",
    )
    print(f"\n{_NOTES}")
