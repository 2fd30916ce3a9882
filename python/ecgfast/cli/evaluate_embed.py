"""`ecgfast evaluate embed`."""

from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates
from ecgfast.evaluation.audit import evaluate_embed


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    with progress_bar("Embedding") as progress:
        tables = evaluate_embed(data, progress=progress)
    notes = ["The protocol is ptbxl-later-day. A refused record counts as a miss."]
    show_rates(tables, notes, as_json, out)
