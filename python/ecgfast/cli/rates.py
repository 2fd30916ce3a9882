"""What the protocols of `evaluate` that give tables of shares print and save."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ecgfast.cli.output import print_table, printable, to_json
from ecgfast.evaluation.metrics import Rate
from ecgfast.storage import replacing


def show_rates(
    tables: Mapping[str, Mapping[str, Rate]],
    notes: Sequence[str],
    as_json: bool,
    out: Path | None,
    *,
    method: str = "The intervals resample people.",
) -> None:
    rates = {
        title: {trial: rate._asdict() for trial, rate in trials.items()}
        for title, trials in tables.items()
    }
    results = to_json({"rates": rates, "notes": list(notes)})
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        with replacing(out / "results.json", encoding="utf-8") as file:
            file.write(results + "\n")
    if as_json:
        print(results)
        return
    for title, trials in tables.items():
        rows = [
            (trial, f"{round(value * n)} of {n}", f"{value:.1%}", f"{low:.1%}–{high:.1%}")
            for trial, (value, low, high, n) in trials.items()
            if n
        ]
        print_table([title, "count", "share", "95% interval"], rows)
        print()
    for note in (method, *notes):
        print(printable(note))
