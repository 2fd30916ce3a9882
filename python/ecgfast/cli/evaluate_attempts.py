"""`ecgfast evaluate attempts`."""

from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates
from ecgfast.evaluation.identity import named_protocol
from ecgfast.evaluation.identity.attempts import evaluate_attempts

# The most attempts that most of a protocol's people have.
_ATTEMPTS = {"variability-all": 3, "heartprint-weeks": 2}


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    tables = {}
    for name, most in _ATTEMPTS.items():
        with progress_bar(f"Evaluating {name}") as progress:
            tables[name] = evaluate_attempts(named_protocol(name, data), most, progress=progress)
    notes = [
        "Decisions are at the default rates. A stranger is a member with their own name hidden."
    ]
    show_rates(tables, notes, as_json, out)
