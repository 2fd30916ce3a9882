"""What the transformers share: each takes a signal in every row, and names its features."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from ecgfast.arrays import Floats, as_batch
from ecgfast.errors import InputError, SignalQualityError
from ecgfast.estimators.validation import read_points
from ecgfast.quoting import quoted


class SignalTransformer(TransformerMixin, BaseEstimator, ABC):
    """Turns (signals, samples) into (signals, features).

    One that learns nothing also works without `fit`, and then takes signals of any length.
    """

    unreadable = "raise"

    @abstractmethod
    def _features(self, signals: Floats) -> Floats: ...

    @abstractmethod
    def _names(self) -> Sequence[str]: ...

    def _learn(self, signals: Floats) -> None:
        """Check the options. A transformer with something to learn does that here as well."""
        self._names()

    def _signals(self, X: ArrayLike, *, fitting: bool) -> Floats:
        points = read_points(self, X, fitting=fitting, finite=False)
        if points.shape[1] == 1:
            raise InputError(
                f"got shape {points.shape}, with n_features = 1, but signals are rows. "
                f"Pass one signal as x.reshape(1, -1)."
            )
        return as_batch(points)[0]

    def _gives_nan(self) -> bool:
        if not isinstance(self.unreadable, str) or self.unreadable not in ("raise", "nan"):
            raise InputError(f'unreadable must be "raise" or "nan", got {quoted(self.unreadable)}.')
        return self.unreadable == "nan"

    def _whole(self, signals: Floats) -> NDArray[np.bool_]:
        """Return which rows are finite, or refuse the first that is not."""
        whole = np.asarray(np.isfinite(signals).all(axis=1))
        if not self._gives_nan() and not whole.all():
            row = int(whole.argmin())
            position = np.isfinite(signals[row]).argmin()
            cause = f"the signal has NaN or infinity, first at position {position}."
            raise InputError(_about_row(row, len(signals), cause))
        return whole

    def _each_row(self, measure: Callable[[Floats], Floats], signals: Floats) -> Floats:
        features = np.full((len(signals), len(self._names())), np.nan)
        for row, signal in enumerate(signals):
            try:
                features[row] = measure(signal)
            except SignalQualityError as error:
                if not self._gives_nan():
                    raise SignalQualityError(_about_row(row, len(signals), str(error))) from None
        return features

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Check X, of shape (signals, samples), and note its width. y is ignored."""
        signals = self._signals(X, fitting=True)
        whole = self._whole(signals)
        if not whole.any():
            raise InputError("every row has NaN or infinity, so there is nothing to fit.")
        self._learn(signals if whole.all() else signals[whole])
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Return the features of each row, (signals, features)."""
        signals = self._signals(X, fitting=False)
        if (whole := self._whole(signals)).all():
            return self._features(signals)
        features = np.full((len(signals), len(self._names())), np.nan)
        if whole.any():
            features[whole] = self._features(signals[whole])
        return features

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the name of each output column. `input_features` is only checked."""
        if input_features is not None:
            given = np.asarray(input_features, dtype=object)
            if not np.array_equal(given, getattr(self, "feature_names_in_", given)):
                raise InputError("input_features is not equal to feature_names_in_.")
            if given.size != (width := getattr(self, "n_features_in_", given.size)):
                raise InputError(
                    f"input_features should have length equal to the number of samples in a "
                    f"signal ({width}), got {given.size}."
                )
        return np.array(self._names(), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.allow_nan = self.unreadable == "nan"
        return tags


def _about_row(row: int, rows: int, cause: str) -> str:
    # A cross-validation hands over one fold, whose rows are numbered afresh.
    return (
        f"row {row}: {cause} Rows count from 0, among the {rows} of this call or fold. With "
        f'unreadable="nan", such a row gets NaN features, for an imputer to fill.'
    )
