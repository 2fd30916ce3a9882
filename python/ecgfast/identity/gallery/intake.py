"""From whatever is given for enrolment to described recordings, with every fault reported."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ecgfast.errors import EcgError, EcgWarning, GalleryError
from ecgfast.identity.describe import Description, describe
from ecgfast.identity.method import Method
from ecgfast.identity.sources import as_matchable, default_leads, is_several
from ecgfast.identity.storage.signals import MOST_ENROLMENTS
from ecgfast.leads import Leads
from ecgfast.recording import Recording, is_file

#: What messages call a recording, and the recording or the reason why there is none.
Labelled = tuple[str, Recording | Leads | EcgError]

_MOST_FAULTS_LISTED = 20


def label_each(method: Method, given: Any, fs: float | None) -> Iterator[Labelled]:
    """Yield the recordings in `given`: an array, a `Recording`, `Leads`, a file, or several."""
    several = is_several(given)
    for place, each in enumerate(given if several else [given], 1):
        if is_file(each):
            yield from read_labelled(each, _warn, fs=fs, lead=default_leads(method))
            continue
        label = f"recording {place}" if several else ""
        try:
            yield label, as_matchable(method, each, fs)
        except EcgError as error:
            yield label, error


def read_labelled(source: Any, warn: Callable[[str], None], **options: Any) -> Iterator[Labelled]:
    """Yield each recording of a file, folder or archive. No date or verdict is ever asked for."""
    from ecgfast.io import read_each

    for result in read_each(source, **options):
        for message in result.warnings:
            warn(message)
        outcome = result.leads or result.recording or result.error
        assert outcome is not None
        yield result.source, outcome


def _warn(message: str) -> None:
    warnings.warn(message, EcgWarning, stacklevel=6)


def describe_each(
    method: Method, recordings: Iterable[Labelled], *, skip_unfit: bool = False, remedy: str = ""
) -> tuple[list[tuple[str, Description]], list[str]]:
    """Return the fit recordings by label, and why each of the others is not.

    Without `skip_unfit` any fault raises, and `remedy` tells how to enrol the rest.
    """
    fit: list[tuple[str, Description]] = []
    faults: list[str] = []
    first_error = None
    for label, recording in recordings:
        try:
            if isinstance(recording, EcgError):
                raise recording
            fit.append((label, describe(method, recording)))
        except EcgError as error:
            named = not label or (error is recording and label in str(error))
            faults.append(str(error) if named else f"{label}: {error}")
            first_error = first_error or error
        if len(fit) > MOST_ENROLMENTS:
            raise GalleryError(
                f"a person has at most {MOST_ENROLMENTS} enrolments. Give fewer recordings.",
                code="too-many-recordings",
            )
    if first_error is None or (skip_unfit and fit):
        return fit, faults
    lines = faults[:_MOST_FAULTS_LISTED]
    if len(faults) > len(lines):
        lines.append(f"And {len(faults) - len(lines):,} more.")
    rest = f" To enrol the other {len(fit):,}, {remedy}." if fit and remedy else ""
    separator = "\n" if len(faults) > 1 else " "
    first_error.args = (separator.join([*lines, f"Nothing was enrolled.{rest}"]),)
    raise first_error
