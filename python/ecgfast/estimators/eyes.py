"""Chaotic eyes as a transformer."""

from typing import Any

from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ecgfast.arrays import Floats, as_count
from ecgfast.errors import InputError
from ecgfast.estimators.transformer import SignalTransformer
from ecgfast.estimators.validation import our_errors
from ecgfast.features.eyes import EYE_NAMES, eyes_of_modes, farthest_mode
from ecgfast.kernels.lorenz import chaotic_eyes

_COLUMNS = {"xy": [0, 1, 2, 3], "x": [0, 2], "y": [1, 3]}


class ChaoticEyes(SignalTransformer):
    """The two centroids of each signal's Lorenz scatter map: left x, left y, right x, right y.

    The Lorenz system is not linear, so the unit matters: give signals in mV.

    Parameters
    ----------
    mode, dt, steps, threads
        As in `chaotic_eyes`.
    imf : int or "farthest", optional
        Take the eyes of this EMD mode, counted from 0 as in `emd(x).modes`, and not of the signal.
        "farthest" learns in `fit` which mode's eyes lie farthest apart, on average.
    n_modes : int
        How many modes "farthest" chooses among.
    coordinates : "xy", "x" or "y"
        Which to keep. The papers classify rhythm by "y", their C2 and C4.
    centre : bool
        Subtract each signal's mean first. Otherwise the eyes mostly measure its baseline offset.
    unreadable : "raise" or "nan"
        Whether a row with NaN or infinity raises an error, or gets NaN features.

    Attributes
    ----------
    imf_ : int or None
        The mode in use.

    Examples
    --------
    >>> import ecgfast
    >>> X = [ecgfast.simulate(person, seconds=8, fs=360).signal for person in range(2)]
    >>> eyes = ecgfast.ChaoticEyes(coordinates="y").fit(X)
    >>> eyes.transform(X).shape, eyes.get_feature_names_out().tolist()
    ((2, 2), ['left_y', 'right_y'])
    """

    def __init__(
        self,
        *,
        mode: str = "integrate",
        dt: float = 0.01,
        steps: int = 1,
        imf: int | str | None = None,
        n_modes: int = 6,
        coordinates: str = "xy",
        centre: bool = False,
        unreadable: str = "raise",
        threads: int | None = None,
    ) -> None:
        self.mode = mode
        self.dt = dt
        self.steps = steps
        self.imf = imf
        self.n_modes = n_modes
        self.coordinates = coordinates
        self.centre = centre
        self.unreadable = unreadable
        self.threads = threads

    def _options(self) -> dict[str, Any]:
        return {"mode": self.mode, "dt": self.dt, "steps": self.steps, "threads": self.threads}

    def _learns(self) -> bool:
        return isinstance(self.imf, str) and self.imf == "farthest"

    def _columns(self) -> list[int]:
        if not isinstance(self.coordinates, str) or self.coordinates not in _COLUMNS:
            raise InputError(f'coordinates must be "xy", "x" or "y", got {self.coordinates!r}.')
        return _COLUMNS[self.coordinates]

    def _chosen_imf(self) -> int | None:
        if self._learns():
            with our_errors():
                check_is_fitted(self, "imf_")
            return self.imf_
        if self.imf is None:
            return None
        return as_count(self.imf, 'imf, unless None or "farthest",', least=0, most=63)

    def _learn(self, signals: Floats) -> None:
        self._columns()
        if self._learns():
            eyes = eyes_of_modes(signals, n_modes=self.n_modes, **self._options())
            self.imf_: int | None = farthest_mode(eyes)
        else:
            self.imf_ = self._chosen_imf()

    def _features(self, signals: Floats) -> Floats:
        columns, imf = self._columns(), self._chosen_imf()
        if imf is not None:
            return eyes_of_modes(signals, n_modes=imf + 1, **self._options())[:, imf, columns]
        if self.centre:
            signals = signals - signals.mean(axis=1, keepdims=True)
        return chaotic_eyes(signals, **self._options())[:, columns]

    def _names(self) -> list[str]:
        imf = self._chosen_imf()
        prefix = "" if imf is None else f"imf{imf}_"
        return [prefix + EYE_NAMES[column] for column in self._columns()]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self._learns()
        return tags
