"""What the functions of identity take: a recording, its leads, a file, or several attempts."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ecgfast.errors import EcgError, EcgWarning, InputError, SignalQualityError
from ecgfast.identity.describe import DANGEROUS, Description, describe
from ecgfast.identity.method import Method
from ecgfast.leads import Leads
from ecgfast.recording import Recording, as_recording, is_file

MOST_ATTEMPTS = 10


def default_leads(method: Method) -> str | None:
    """Return what to read of a file: all leads, or only the one that `read` gives."""
    return "all" if method.joins_leads else None


def as_matchable(method: Method, given: Any, fs: float | None) -> Recording | Leads:
    if isinstance(given, Recording) or not (is_file(given) or isinstance(given, Mapping)):
        return as_recording(given, fs)
    from ecgfast.io import as_source

    return as_source(given, fs, default_leads(method))


def is_several(given: Any) -> bool:
    """An array, a list of numbers, `Leads` or a file can be iterated too, but is one thing."""
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        return False
    if is_file(given) or hasattr(given, "dtype"):
        return False
    first = given[0] if isinstance(given, list | tuple) and given else None
    return not isinstance(first, int | float | np.number)


def _are_attempts(given: Any) -> bool:
    """Only a list of recordings is: other sequences have always been read as one signal."""
    if not (isinstance(given, list | tuple) and given):
        return False
    first = given[0]
    if isinstance(first, Recording | Mapping) or is_file(first):
        return True
    return np.ndim(first) == 1 and len(first) > 1


def describe_attempts(method: Method, given: Any, fs: float | None) -> list[Description]:
    """Describe one recording, or each of a list. An unfit attempt is left out if another is fit."""
    if not _are_attempts(given):
        return [describe(method, as_matchable(method, given, fs))]
    if len(given) > MOST_ATTEMPTS:
        raise InputError(f"one decision takes at most {MOST_ATTEMPTS} attempts, got {len(given)}.")
    fit, faults = [], []
    for number, each in enumerate(given, 1):
        try:
            fit.append(describe(method, as_matchable(method, each, fs)))
        except EcgError as error:
            error.args = (f"attempt {number}: {error}",) if len(given) > 1 else error.args
            if not isinstance(error, SignalQualityError) or error.code == DANGEROUS:
                raise
            faults.append(error)
    if not fit:
        raise faults[0]
    for fault in faults:
        warnings.warn(f"{fault} It was left out.", EcgWarning, stacklevel=4)
    return fit
