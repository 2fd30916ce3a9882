"""`ecgfast evaluate mitdb-leads`."""

from pathlib import Path

from ecgfast.cli.evaluate_rhythm import Results, figure, run_protocol
from ecgfast.cli.output import print_table

_NOTES = """\
The beats are ecgfast's own, matched within 150 ms. In a lead that is half noise, every other 30 s
is replaced by simulated noise. Intervals are 95%, from resampling people."""


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    from ecgfast.evaluation.rhythm.leads import evaluate_leads

    run_protocol("Analysing DS2", evaluate_leads, _print, data, as_json, out)


def _print(results: Results) -> None:
    precise = "{value:.4f} ({low:.4f}-{high:.4f})"
    print_table(
        ("Leads", "Detection", "S", "V"),
        [
            (name, precise.format(**f1["detection"]), figure(f1["S"]), figure(f1["V"]))
            for name, f1 in results["f1"].items()
        ],
        title=f"F1 on {len(results['records'])} records of DS2",
    )
    print(f"\n{_NOTES}")
