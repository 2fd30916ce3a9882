"""`ecgfast evaluate audit`."""

from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates
from ecgfast.evaluation.audit import PLANTED_SHARE, ROUNDS, evaluate_audit


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    with progress_bar("Planting errors") as progress:
        tables = evaluate_audit(data, progress=progress)
    notes = [
        "The archive is every record of the patients in PTB-XL's fold 9 who came back.",
        f"Each of {ROUNDS} rounds files {PLANTED_SHARE:.0%} of the records under another patient, "
        f"or the later days of {PLANTED_SHARE:.0%} of the patients under a new name.",
        "A refused record counts as a miss.",
    ]
    show_rates(tables, notes, as_json, out)
