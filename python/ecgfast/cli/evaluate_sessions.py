"""`ecgfast evaluate sessions`."""

import statistics
from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates
from ecgfast.evaluation.sessions import evaluate_sessions, mitdb_wearers


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    with progress_bar("Following wearers") as progress:
        result = evaluate_sessions(mitdb_wearers(data), progress=progress)
    notes = [
        "Each person enrols their first minute, and is followed over their last 25 minutes.",
        "A change of wearer is simulated: one recording runs straight on into another.",
    ]
    if result.delays:
        notes.append(f"The median time to a stranger is {statistics.median(result.delays):.1f} s.")
    show_rates({"mitdb": result.rates}, notes, as_json, out)
