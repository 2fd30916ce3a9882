"""The tables that are drawn from the models' cards, and the test figures that go into those."""

from collections.abc import Mapping

from benches.markdown import table
from ecgfast.models.store import folder, read_card
from training.recipe import UPSTREAM, write_card
from training.results.part import NONE, Headlines, Part, Results, bare_percent, percent

_MOST_NAMED_INPUTS = 4


def record_tests(headlines: Headlines) -> None:
    for name, figures in headlines.items():
        card = read_card(name)
        measured = {key: round(value, 4) for key, value in figures.items() if value is not None}
        write_card(
            folder(), card | {"test": dict(sorted((card.get("test", {}) | measured).items()))}
        )


def _records(by_database: Mapping[str, str]) -> str:
    counts = (f"`{name}` {len(records.split()):,}" for name, records in by_database.items())
    return ", ".join(counts) or NONE


def _row(card: Results) -> list[str]:
    inputs, size = card["inputs"], (folder() / f"{card['name']}.npz").stat().st_size
    return [
        f"`{card['name']}`",
        "; ".join(inputs) if len(inputs) <= _MOST_NAMED_INPUTS else f"{len(inputs)}, see its card",
        _records(card["trained_on"]),
        _records(card["tuned_on"]),
        ", ".join(f"`{name}`" for name in card["upstream"]) or NONE,
        f"{size / 1000:,.0f}",
    ]


def models() -> dict[str, str]:
    cards = [read_card(name) for name in UPSTREAM]
    headers = ["Model", "Inputs", "Records trained on", "Tuned on", "Upstream", "Size, kB"]
    tables = {"models": table(headers, map(_row, cards))}
    for kind in ("validation", "test"):
        rows = [
            [f"`{card['name']}`", name, f"{value:g}"]
            for card in cards
            # The smart card's figures have a page of their own.
            if card["name"] != "card"
            for name, value in card.get(kind, {}).items()
        ]
        tables[f"models: {kind}"] = table(["Model", "Figure", "Value"], rows)
    return tables


def smart_card() -> dict[str, str]:
    figures, rows = read_card("card")["validation"], []
    edges = {"value": "equal error rate", "low": "its 95% interval from"}
    edges["high"] = "its 95% interval to"
    for method in ("beat", "rbp"):
        error = {key: figures[f"{method}, {name}"] for key, name in edges.items()}
        passed = (figures[f"{method}, {who} who pass"] for who in ("owners", "strangers"))
        rows.append([f"`{method}`", percent(error), *(f"{bare_percent(x)}%" for x in passed)])
    headers = ["Method", "Equal error rate", "Owners accepted", "Strangers accepted"]
    touch = f"The card reads for a median of {figures['median seconds of a touch']:.1f} s."
    return {"card": f"{table(headers, rows)}\n\n{touch}"}


PARTS = {"card": Part((), smart_card), "models": Part((), models)}
