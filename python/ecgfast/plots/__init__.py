"""Figures, as functions that take an `ax`. Each loads, with matplotlib, on first use."""

import importlib
from typing import Any

_HOME_OF = {
    "plot_beats": "signals",
    "plot_modes": "modes",
    "plot_hilbert_spectrum": "modes",
    "plot_scatter_map": "scatter",
    "plot_domains": "domains",
    "plot_clusters": "domains",
    "plot_match": "match",
    "plot_cmc": "scores",
    "plot_det": "scores",
    "plot_scores": "scores",
    "plot_intervals": "variability",
    "plot_hrv_spectrum": "variability",
    "plot_poincare": "variability",
    "plot_strip": "strip",
    "save_strip": "strip",
}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
