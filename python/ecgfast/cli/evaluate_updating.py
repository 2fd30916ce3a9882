"""`ecgfast evaluate updating`."""

from pathlib import Path

from ecgfast.cli.output import progress_bar
from ecgfast.cli.rates import show_rates
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.evaluation.identity.updating import days_of, evaluate_updating


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    people = days_of(ptbxl_records("test", data))
    with progress_bar("Following people") as progress:
        tables = evaluate_updating(people, progress=progress)
    notes = [
        f"Lead I of the {len(people)} people of PTB-XL's fold 9 who came on three days or more."
    ]
    show_rates(tables, notes, as_json, out)
