"""Adding to a gallery that may not exist yet, so that a failure leaves no file behind."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from ecgfast.identity.describe import Description
from ecgfast.identity.gallery.cautions import EnrolmentWarning
from ecgfast.identity.gallery.gallery import Gallery
from ecgfast.identity.gallery.importing import Existing
from ecgfast.identity.gallery.intake import Labelled, describe_each
from ecgfast.identity.methods import DEFAULT_METHOD, get_method
from ecgfast.identity.storage.database import AbsentError
from ecgfast.identity.storage.exchange import Export
from ecgfast.identity.storage.keys import Key
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal, short_id


class Enrolled(NamedTuple):
    """`repeats` were already enrolled, and `skipped` says why each of the rest was left out.

    `cautions` pairs a recording's label with a warning of it.
    """

    name: str
    added: int
    enrolments: int
    people: int
    method: str
    repeats: int = 0
    skipped: tuple[str, ...] = ()
    cautions: tuple[tuple[str, EnrolmentWarning], ...] = ()


def _open_if_present(path: Path, method: str | None, key: Key | None) -> Gallery | None:
    try:
        return Gallery(path, method=method, create=False, key=key)
    except AbsentError:
        return None


@contextmanager
def _created(path: Path, method: str | None, key: Key | None) -> Iterator[Gallery]:
    with Gallery(path, method=method, key=key) as gallery:
        try:
            yield gallery
        except BaseException:
            gallery._discard_if_new()
            raise


def enroll_at(
    path: Path,
    name: str,
    recordings: Iterable[Labelled],
    *,
    method: str | None,
    key: Key | None = None,
    skip_unfit: bool = False,
) -> Enrolled:
    """Enrol (label, recording) pairs. The name and the gallery are checked before any is read.

    An error may stand in place of a recording that could not be read. Every fault is reported.
    """
    name_key(name)
    present = _open_if_present(path, method, key)
    with nullcontext() if present is None else present:
        matcher = get_method((method or DEFAULT_METHOD) if present is None else present.method)
        fit, faults = describe_each(
            matcher, recordings, skip_unfit=skip_unfit, remedy="add --skip-unfit"
        )
        # Naming the method guards against a gallery of another that has appeared meanwhile.
        opened = _created(path, matcher.name, key) if present is None else nullcontext(present)
        with opened as gallery:
            added, cautions = gallery._enroll(name, [each for _, each in fit])
            person = gallery.person(name)
            return Enrolled(
                name=person.name,
                added=added,
                enrolments=person.enrolments,
                people=len(gallery),
                method=gallery.method,
                repeats=len(fit) - added,
                skipped=tuple(faults),
                cautions=_labelled(cautions, fit),
            )


def _labelled(
    cautions: list[EnrolmentWarning], fit: list[tuple[str, Description]]
) -> tuple[tuple[str, EnrolmentWarning], ...]:
    if not cautions:
        return ()
    labels = {
        short_id(StoredSignal.pack(each.source, ENROLMENT).digest): label for label, each in fit
    }
    return tuple((labels[caution.recording], caution) for caution in cautions)


def import_at(
    path: Path,
    export: Export,
    *,
    method: str | None,
    existing: Existing,
    progress: Callable[[int, int], None],
    key: Key | None = None,
) -> list[str]:
    """Import into `path`, and return who changed. A new gallery takes the export's method."""
    present = _open_if_present(path, method, key)
    with _created(path, method or export.method, key) if present is None else present as gallery:
        return gallery._import(export, existing, progress)
