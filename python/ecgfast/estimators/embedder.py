"""`embed` as a transformer."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from ecgfast.errors import EcgError, InputError, ReadError, SignalQualityError
from ecgfast.identity.embedding import embed, embedding_names, embedding_size
from ecgfast.identity.method import Rows
from ecgfast.leads import Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording, is_file


class Embedder(TransformerMixin, BaseEstimator):
    """Turns each recording into the vector that `embed` gives. It learns nothing.

    X is a list of `Recording`s, `Leads` or paths, or an array of shape (recordings, samples) or
    (recordings, leads, samples).

    Parameters
    ----------
    fs : float, optional
        The rate of an array.
    leads : sequence of str, optional
        The names of an array's leads. The default is one lead, I.
    unreadable : "raise" or "nan"
        What a recording that is unreadable or unfit gives: an error that names its row, or NaN.

    Examples
    --------
    >>> import ecgfast
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> model = make_pipeline(ecgfast.Embedder(), KNeighborsClassifier(1))
    >>> _ = model.fit([ecgfast.simulate(1), ecgfast.simulate(11)], ["ada", "bo"])
    >>> model.predict([ecgfast.simulate(11, day=1)]).tolist()
    ['bo']
    """

    def __init__(
        self,
        *,
        fs: float | None = None,
        leads: Sequence[str] | None = None,
        unreadable: str = "raise",
    ) -> None:
        self.fs = fs
        self.leads = leads
        self.unreadable = unreadable

    def fit(self, X: object, y: object = None) -> Self:
        """Check the options. X and y are ignored."""
        if self.unreadable not in ("raise", "nan"):
            raise InputError(f"unreadable must be 'raise' or 'nan', got {quoted(self.unreadable)}.")
        return self

    def transform(self, X: Iterable[Any]) -> Rows:
        """Return a float32 unit vector for each recording, (recordings, features)."""
        self.fit(X)
        if is_file(X) or isinstance(X, Mapping) or not isinstance(X, Iterable):
            raise InputError("X must be a list of recordings. Pass one as [recording].")
        rows = list(np.asarray(X) if hasattr(X, "columns") else X)
        vectors = np.full((len(rows), embedding_size()), np.nan, np.float32)
        for place, row in enumerate(rows):
            try:
                vectors[place] = embed(self._source(row))
            except EcgError as error:
                is_the_rows = isinstance(error, ReadError | SignalQualityError)
                if self.unreadable == "raise" or not is_the_rows:
                    raise type(error)(f"row {place}: {error}", code=error.code) from None
        return vectors

    def _source(self, row: Any) -> Any:
        if isinstance(row, np.ndarray) and row.shape == (1,):
            # A table's one column of paths or recordings.
            row = row[0]
        if is_file(row) or isinstance(row, Recording | Mapping):
            return row
        if self.fs is None:
            raise InputError("an array needs its rate. Give Embedder(fs=...).")
        names = [self.leads] if isinstance(self.leads, str) else list(self.leads or ["I"])
        signals = np.atleast_2d(row)
        if np.ndim(row) == 0 or signals.shape[:-1] != (len(names),):
            raise InputError(
                f"got shape {np.shape(row)} for the leads {', '.join(names)}. X must have the "
                f"shape (recordings, leads, samples), and `leads` a name for each."
            )
        return Leads({name: Recording(x, self.fs) for name, x in zip(names, signals, strict=True)})

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the name of each output column, such as "V1_17"."""
        return np.array(embedding_names(), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = tags.input_tags.string = tags.input_tags.allow_nan = True
        return tags
