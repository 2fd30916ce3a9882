"""`ecgfast evaluate dangerous-rhythms`."""

from pathlib import Path

from ecgfast.cli.evaluate_rhythm import Results, percentage, run_protocol
from ecgfast.cli.output import print_table
from ecgfast.evaluation.rhythm.dangerous import RATE_NAMES, evaluate_dangerous

_NOTES = """\
A window is 10 s of the first lead of vfdb or cudb, inside one marked rhythm. It is named if it gets
vf, vt or ventricular-run. An alarm of cinc2015 is named if the 30 s before it get a finding of its
kind. A refused recording is a miss. Intervals are 95%, from resampling people."""


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    run_protocol("Analysing the test splits", evaluate_dangerous, _print, data, as_json, out)


def _print(results: Results) -> None:
    print_table(
        ("Test", "n", "Result (95% interval)"),
        [(RATE_NAMES[key], f"{x['n']:,}", percentage(x)) for key, x in results["rates"].items()],
        title="Dangerous rhythms",
    )
    print()
    print_table(
        ("Alarm", "True ones named", "False ones named"),
        [
            (kind.replace("_", " "), *("{} of {}".format(*x[key]) for key in ("true", "false")))
            for kind, x in results["alarms"].items()
        ],
    )
    print(f"\n{_NOTES}")
