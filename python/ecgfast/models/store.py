"""Loads learned files, and refuses one that no longer fits the code or the models before it.

A model is NAME.npz, which holds plain arrays, and its card, NAME.json.
"""

import functools
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

FOLDER_VARIABLE = "ECGFAST_MODELS"
SHIPPED = Path(__file__).parent
_REMEDY = "Install ecgfast again, or rebuild the models with `make models`."


@dataclass(frozen=True, repr=False)
class LearnedModel:
    arrays: dict[str, np.ndarray]
    card: dict[str, Any]


def folder() -> Path:
    """The recipe points this at its own output, so that no stage can lean on a shipped file."""
    return Path(os.environ.get(FOLDER_VARIABLE) or SHIPPED)


def file_digest(path: Path) -> str:
    try:
        status = path.stat()
    except FileNotFoundError:
        raise RuntimeError(f"the model {path.name} is missing. {_REMEDY}") from None
    return _digest(path, status.st_mtime_ns, status.st_size)


@functools.lru_cache(maxsize=64)
def _digest(path: Path, *_version: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def models_digest(*names: str) -> str:
    """Return a short text that changes when any of the named models does, or any at all."""
    files = [folder() / f"{name}.npz" for name in names] or folder().glob("*.npz")
    digests = " ".join(file_digest(path) for path in sorted(files))
    return hashlib.sha256(digests.encode()).hexdigest()[:16]


def read_card(name: str) -> dict[str, Any]:
    """Return a model's card, unless it or a model upstream has changed since it was written."""
    digest = file_digest(folder() / f"{name}.npz")
    card: dict[str, Any] = json.loads((folder() / f"{name}.json").read_bytes())
    if card["digest"] != digest:
        raise RuntimeError(f"{name}.npz is not the file that its card describes. {_REMEDY}")
    for upstream, learned_on in card["upstream"].items():
        if file_digest(folder() / f"{upstream}.npz") != learned_on:
            raise RuntimeError(
                f"the {name} model is stale: it was learned on another {upstream} model than "
                f"the one installed. {_REMEDY}"
            )
    return card


def load_model(name: str, inputs: Sequence[str]) -> LearnedModel:
    """Read a model that was learned for `inputs`. Half-precision arrays come back as float32."""
    card = read_card(name)
    if card["inputs"] != list(inputs):
        raise RuntimeError(
            f"the {name} model was learned for other inputs than this version of ecgfast "
            f"computes. {_REMEDY}"
        )
    with np.load(folder() / f"{name}.npz", allow_pickle=False) as file:
        arrays = {
            key: a.astype(np.float32) if a.dtype == np.float16 else a for key, a in file.items()
        }
    return LearnedModel(arrays, card)
