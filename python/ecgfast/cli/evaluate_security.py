"""`ecgfast evaluate security`."""

from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    from ecgfast.evaluation.security import evaluate_security

    with progress_bar("Trying copies and enrolments") as progress:
        result = evaluate_security(data, progress=progress)
    method = "Unfit recordings are refused earlier, and not counted. The intervals resample people."
    show_rates(result.rates, result.notes, as_json, out, method=method)
