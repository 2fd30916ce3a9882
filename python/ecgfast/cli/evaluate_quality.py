"""`ecgfast evaluate quality`."""

from pathlib import Path

from ecgfast.cli.evaluate_rhythm import Results, percentage, run_protocol
from ecgfast.cli.output import print_table


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    from ecgfast.evaluation.rhythm.quality import evaluate_quality

    run_protocol("Judging the test splits", evaluate_quality, _print, data, as_json, out)


def _print(results: Results) -> None:
    print_table(
        ("Recordings", "n", "Refused (95% interval)", "Time readable"),
        [
            (name, f"{x['refused']['n']:,}", percentage(x["refused"]), f"{x['readable']:.0%}")
            for name, x in results["groups"].items()
        ],
        title="Signal quality",
    )
    print()
