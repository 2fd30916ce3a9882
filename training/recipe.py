"""The stages of the recipe, their settings, and the files that each one writes."""

import ast
import hashlib
import importlib
import json
import time
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.models.store import file_digest, read_card

ROOT = Path(__file__).parents[1]
# Each stage, after those whose models it runs.
UPSTREAM: dict[str, tuple[str, ...]] = {
    "detector": (),
    "waveform": ("detector",),
    "rhythm": ("detector", "waveform"),
    "matcher": ("detector", "waveform"),
    "papers": ("detector", "waveform"),
    "card": (),
}

Settings = dict[str, Any]


@dataclass(frozen=True)
class Trained:
    """What a stage's `train(settings)` returns. A record is named "database/record".

    `validation` holds figures on the records that were tuned on. `files` are further outputs,
    such as source code, by name.
    """

    arrays: Mapping[str, np.ndarray]
    inputs: Sequence[str]
    trained_on: Iterable[str]
    tuned_on: Iterable[str] = ()
    validation: Mapping[str, float] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)


def read_settings(stage: str, *, quick: bool = False) -> Settings:
    """Return a stage's settings.toml. In a quick run, its [quick] table overrides the rest."""
    with (ROOT / "training" / stage / "settings.toml").open("rb") as file:
        settings = tomllib.load(file)
    overrides = settings.pop("quick")
    return _merged(settings, overrides) if quick else settings


def _merged(settings: Settings, overrides: Settings) -> Settings:
    return settings | {
        key: _merged(settings[key], value) if isinstance(value, dict) else value
        for key, value in overrides.items()
    }


def _imported_code(module: str, found: dict[str, str]) -> dict[str, str]:
    """Add the syntax of `module`, and of every module of ours that it imports."""
    base = (ROOT / "python" if module.startswith("ecgfast") else ROOT) / module.replace(".", "/")
    path = next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)
    if path is not None and module not in found:
        tree = ast.parse(path.read_bytes())
        found[module] = ast.dump(tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module:
                for name in (node.module, *(f"{node.module}.{each.name}" for each in node.names)):
                    _imported_code(name, found)
    return found


def fingerprint(stage: str, settings: Settings, out: Path) -> str:
    """Return a digest of a stage's code, settings and upstream models."""
    code = sorted(_imported_code(f"training.{stage}.stage", {}).items())
    sources = ("rust/core/src/**/*.rs", "hardware/card/core/*.[ch]")[stage == "card"]
    compiled = [p.read_text("utf-8") for p in sorted(ROOT.glob(sources)) if p.name != "model.c"]
    text = json.dumps([code, compiled, settings, _upstream(stage, out)])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _upstream(stage: str, out: Path) -> dict[str, str]:
    return {name: file_digest(out / f"{name}.npz") for name in UPSTREAM[stage]}


def is_current(stage: str, settings: Settings, out: Path) -> bool:
    model, card = out / f"{stage}.npz", out / f"{stage}.json"
    if not (model.exists() and card.exists()):
        return False
    written = json.loads(card.read_bytes())
    wanted = file_digest(model), fingerprint(stage, settings, out)
    return (written["digest"], written["recipe"]) == wanted


def build(stage: str, settings: Settings, out: Path) -> None:
    """Train one stage, and write its model and its card in `out`."""
    recipe, upstream = fingerprint(stage, settings, out), _upstream(stage, out)
    trained: Trained = importlib.import_module(f"training.{stage}.stage").train(settings)
    np.savez_compressed(out / f"{stage}.npz", **trained.arrays)  # type: ignore[arg-type]
    for name, text in trained.files.items():
        (out / name).write_text(text, encoding="utf-8", newline="\n")
    card = {
        "name": stage,
        "digest": file_digest(out / f"{stage}.npz"),
        "recipe": recipe,
        "upstream": upstream,
        "settings": settings,
        "validation": {name: round(float(value), 4) for name, value in trained.validation.items()},
        "test": {},
        "inputs": list(trained.inputs),
        "trained_on": _by_database(trained.trained_on),
        "tuned_on": _by_database(trained.tuned_on),
    }
    write_card(out, card)


def write_card(folder: Path, card: Mapping[str, Any]) -> None:
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in card.items())
    (folder / f"{card['name']}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8", newline="\n")


def _by_database(records: Iterable[str]) -> dict[str, str]:
    """Each database's records as one text, which is far quicker to load than a list."""
    names = defaultdict(list)
    for record in sorted(set(records), key=lambda record: (len(record), record)):
        database, _, name = record.partition("/")
        names[database].append(name)
    return {database: " ".join(names[database]) for database in sorted(names)}


def run_stage(stage: str, out: Path, quick: bool) -> str:
    settings = read_settings(stage, quick=quick)
    if is_current(stage, settings, out):
        return f"{stage} is up to date."
    print(f"Training {stage}.", flush=True)
    started = time.monotonic()
    build(stage, settings, out)
    figures = [f"\n  {name}: {value}" for name, value in read_card(stage)["validation"].items()]
    return f"{stage} took {(time.monotonic() - started) / 60:.1f} min.{''.join(figures)}"
