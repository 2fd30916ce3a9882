"""scikit-learn's input checks, raising errors that are both its kind and ours."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import exceptions
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecgfast.arrays import Floats, Integers, as_floats
from ecgfast.errors import EcgError, InputError


class NotFittedError(EcgError, exceptions.NotFittedError):
    """An estimator was used before `fit`."""


class InputTypeError(InputError, TypeError):
    """X is sparse, or holds objects that are not numbers."""


@contextmanager
def our_errors() -> Iterator[None]:
    """Raise what scikit-learn raises inside as an `EcgError` with the same message."""
    try:
        yield
    except EcgError:
        raise
    except exceptions.NotFittedError as error:
        raise NotFittedError(str(error)) from None
    except TypeError as error:
        raise InputTypeError(str(error)) from None
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None


def read_points(
    estimator: BaseEstimator, X: ArrayLike, *, fitting: bool, finite: bool = True
) -> Floats:
    """Return X as float64 rows, recording its columns if `fitting`, else checking them."""
    with our_errors():
        if not fitting:
            check_is_fitted(estimator)
        points = validate_data(
            estimator, X, reset=fitting, dtype=np.float64, ensure_all_finite=finite
        )
        return as_floats(points, "X")


def read_labelled(
    estimator: BaseEstimator, X: ArrayLike, y: ArrayLike
) -> tuple[Floats, NDArray, Integers]:
    """Return the training points, the sorted classes, and each point's index into them."""
    with our_errors():
        points, targets = validate_data(estimator, X, y, dtype=np.float64)
        check_classification_targets(targets)
        classes, labels = np.unique(targets, return_inverse=True)
    return as_floats(points, "X"), classes, labels.astype(np.int64)
