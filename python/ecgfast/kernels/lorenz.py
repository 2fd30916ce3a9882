"""The Lorenz error of a signal, and its chaotic eyes."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import Floats, as_count, as_floats, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.signals import Signals, as_rows

MOST_STEPS = 1_000_000

Mode = Literal["integrate", "rate"]
_ORIGIN = (0.0, 0.0, 0.0)


def lorenz_error(
    x: Signals,
    *,
    mode: Mode = "integrate",
    dt: float = 0.01,
    steps: int = 1,
    alpha: float = 10,
    beta: float = 28,
    gamma: float = 8 / 3,
    master: ArrayLike = _ORIGIN,
    axis: int | None = None,
    threads: int | None = None,
) -> Floats:
    """Return the error between a Lorenz system started from the signal and one that is not.

    Both follow f(v) = (α(v₂ − v₁), βv₁ − v₁v₃ − v₂, v₁v₂ − γv₃). The papers say only that the slave
    takes the ECG's values; here it starts at each triple of consecutive samples.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
        In mV. The system is nonlinear, so the result depends on the unit and the baseline.
    mode : "integrate" or "rate"
        "integrate" advances both systems by `steps` Runge–Kutta steps of `dt` and returns slave
        minus master. "rate" returns f(slave) − f(master).
    master : array-like of shape (3,)
        The master's start. The default is a fixed point.
    axis : int, optional
        The axis of the samples; the last by default.
    threads : int, optional
        The most threads for a batch; every core by default. It never changes a result.

    Returns
    -------
    ndarray of shape (samples − 2, 3), after the input's other axes
        The first two columns are the scatter map.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.lorenz_error([1.0, 2.0, 3.0], mode="rate")
    array([[10., 23., -6.]])
    """
    rows = as_rows(x, axis)
    system = _system(mode, dt, steps, (alpha, beta, gamma), master)
    with rows.located() as signals:
        return rows.shaped(_core.lorenz_error(signals, system, as_threads(threads)))


def chaotic_eyes(
    x: Signals,
    *,
    mode: Mode = "integrate",
    dt: float = 0.01,
    steps: int = 1,
    alpha: float = 10,
    beta: float = 28,
    gamma: float = 8 / 3,
    master: ArrayLike = _ORIGIN,
    axis: int | None = None,
    threads: int | None = None,
) -> Floats:
    """Return the centroids of the scatter map's left and right halves, without storing the map.

    A point whose first component is zero is on neither side, and an empty side has its eye at the
    origin. The options are those of `lorenz_error`.

    Returns
    -------
    ndarray of shape (4,), after the input's other axes
        Left x, left y, right x, right y: the papers' C1 to C4.

    Examples
    --------
    >>> import ecgfast
    >>> left_x, left_y, right_x, right_y = ecgfast.chaotic_eyes(ecgfast.simulate().signal)
    >>> bool(left_x < 0 < right_x)
    True
    """
    rows = as_rows(x, axis)
    system = _system(mode, dt, steps, (alpha, beta, gamma), master)
    with rows.located() as signals:
        return rows.shaped(_core.chaotic_eyes(signals, system, as_threads(threads)))


def _system(
    mode: str, dt: float, steps: int, coefficients: tuple[float, ...], master: ArrayLike
) -> tuple[list[float], list[float], tuple[float, int] | None]:
    if not isinstance(mode, str) or mode not in ("integrate", "rate"):
        raise InputError(f'mode must be "integrate" or "rate", got {mode!r}.')
    start = as_floats(master, "master")
    if start.shape != (3,) or not np.isfinite(start).all():
        raise InputError(f"master must be three finite numbers, got {master!r}.")
    stepping = as_real(dt, "dt", least=0, strict=True), as_count(steps, "steps", most=MOST_STEPS)
    checked = list(map(as_real, coefficients, ("alpha", "beta", "gamma")))
    return checked, start.tolist(), stepping if mode == "integrate" else None
