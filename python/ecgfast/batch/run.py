"""A batch from start to end: take stock of the files, work through those not done, write out."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Protocol

import ecgfast
from ecgfast.arrays import as_count
from ecgfast.batch.features import DEFAULT_FEATURES, check_features
from ecgfast.batch.inputs import stamped_names
from ecgfast.batch.job import Answer, Job, file_stamp
from ecgfast.batch.journal import Journal, open_journal
from ecgfast.batch.local import LocalPool, usable_cores
from ecgfast.batch.output import check_output, write_output
from ecgfast.batch.tasks import TASKS, columns_of, shown_path
from ecgfast.errors import EcgError, GalleryError, InputError
from ecgfast.io.reader import PathLike, check_options
from ecgfast.models.store import models_digest
from ecgfast.quoting import quoted, shorten

Progress = Callable[[int, int], None]

# Files in one task: enough to hide the cost of sending it, few enough that little is lost with it.
_MOST_FILES = 16
_MOST_JOBS = 1024
_MOST_SKETCHES = 3
# Deaths with no answer between them that show the fault to be in the workers, not in a file.
_MOST_DEATHS = 12
_DIED = "its worker died on it twice, most likely out of memory. Try fewer --jobs, or --stop."


@dataclass(frozen=True)
class BatchSummary:
    """`files` is `processed` in this run plus `skipped`; `errors` counts the error rows of both.

    `urgent` holds the `path` of each row with an urgent finding, and `sketches` the strips of the
    first few, as text.
    """

    out: Path
    files: int
    processed: int
    skipped: int
    errors: int
    urgent: tuple[str, ...] = ()
    sketches: tuple[str, ...] = field(default=(), repr=False)


class Pool(Protocol):
    """`collect` waits briefly, and gives None for the outcomes of files whose worker died."""

    def capacity(self) -> int: ...
    def submit(self, names: list[str]) -> None: ...
    def collect(self) -> list[Answer]: ...
    def close(self) -> None: ...


def run_batch(
    folder: PathLike,
    out: PathLike,
    *,
    task: str = "features",
    features: Sequence[str] | str | None = None,
    gallery: PathLike | None = None,
    fmr: float | None = None,
    fs: float | None = None,
    lead: int | str | None = None,
    start: float | None = None,
    stop: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    overwrite: bool = False,
    key: str | None = None,
    progress: Progress | None = None,
    notify: Callable[[str], None] | None = None,
) -> BatchSummary:
    """Write a row to `out`, a .csv or .parquet file, for each recording under `folder`.

    `folder` may also be an archive, or a file of one or several recordings.
    A file that cannot be read or judged gets a row with its error. Rows are kept in a file beside
    `out`, so a later call does only the files that are new, changed or not yet done.

    Parameters
    ----------
    task : "features", "rhythm", "identify" or "embed"
    features : sequence of str, optional
        The sets to compute, among intervals, waveform, eyes, rbp, eemd, vmd and wavelet.
    gallery, fmr : optional
        For "identify", as in `Gallery.identify`.
    fs : float, optional
        The rate of those files that give none.
    lead, start, stop : optional
        As in `read`, for every file. Tasks but "features" use all leads, or some as in "I,II".
    jobs : int, optional
        Local worker processes; the default is one a core.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of local workers.
    restart, overwrite : bool
        Discard what earlier runs did, and replace `out` whatever it holds.
    key : str, optional
        The key of an encrypted gallery. It is never sent to a cluster, whose workers find theirs.
    progress, notify : callable, optional
        Called with (done, total) as rows arrive, and with a message when there is a wait.

    Examples
    --------
    >>> import pathlib, numpy
    >>> from ecgfast.batch import run_batch
    >>> pathlib.Path("strips").mkdir()
    >>> numpy.save("strips/flat.npy", numpy.zeros(2500))
    >>> summary = run_batch("strips", "rows.csv", fs=250, jobs=1)
    >>> summary.files, summary.errors
    (1, 1)
    """
    if task not in TASKS:
        raise InputError(f"task must be one of {', '.join(TASKS)}; got {quoted(task)}.")
    if features is not None and task != "features":
        raise InputError("--features goes only with --task features.")
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs counts local workers, so it does not go with --scheduler.")
    size = usable_cores() if jobs is None else as_count(jobs, "jobs", most=_MOST_JOBS)
    check_options(fs, lead, start, stop)
    root, out = Path(os.path.realpath(folder)), Path(out)
    restart = restart or overwrite
    names = stamped_names(root, Path(os.path.realpath(out)))
    fs, start, stop = (None if value is None else float(value) for value in (fs, start, stop))
    lead = lead if lead is None or isinstance(lead, str) else int(lead)
    job = Job(task, str(root), str(ecgfast.__version__), models_digest(), fs, lead, start, stop)
    if task == "features":
        job = replace(
            job, features=check_features(DEFAULT_FEATURES if features is None else features)
        )
    elif task == "identify":
        job = _with_gallery(job, gallery, fmr, key)
    check_output(out, restart)
    out.parent.mkdir(parents=True, exist_ok=True)
    with open_journal(out) as journal:
        journal.adopt(job, out, restart)
        journal.take_stock(names)
        total, skipped, _ = journal.counts()
        if skipped < total:
            with closing(_open_pool(job, size, scheduler, notify)) as pool:
                _work(pool, journal, skipped, total, progress or (lambda done, total: None))
        write_output(out, columns_of(job), journal.rows(), private=task in ("identify", "embed"))
        urgent = journal.urgent() if task == "rhythm" else ()
        sketches, errors = journal.sketches(_MOST_SKETCHES) if urgent else (), journal.counts()[2]
        return BatchSummary(out, total, total - skipped, skipped, errors, urgent, sketches)


def _with_gallery(job: Job, path: PathLike | None, fmr: float | None, key: str | None) -> Job:
    from ecgfast.identity import Gallery
    from ecgfast.identity.match import check_search_fmr
    from ecgfast.identity.storage.keys import find_key
    from ecgfast.identity.storage.location import path_to_read

    fmr = check_search_fmr(fmr)
    file = path_to_read(None if path is None else Path(path).expanduser(), None).resolve()
    key = find_key(file) if key is None else key
    with Gallery(file, key=key, create=False) as gallery:
        if not len(gallery):
            raise GalleryError(
                f"nobody is enrolled in {shorten(file)}. Add someone: ecgfast enroll NAME FILE"
            )
    return replace(job, gallery=str(file), gallery_stamp=file_stamp(file), fmr=fmr, key=key)


def _open_pool(
    job: Job, size: int, scheduler: str | None, notify: Callable[[str], None] | None
) -> Pool:
    if scheduler is None:
        return LocalPool(job, size)
    from ecgfast.batch.cluster import ClusterPool

    return ClusterPool(replace(job, key=None), scheduler, notify or (lambda message: None))


def _work(pool: Pool, journal: Journal, done: int, total: int, progress: Progress) -> None:
    pending, unsent = journal.pending(), total - done
    again: deque[str] = deque()
    lost_alone: set[str] = set()
    running = deaths = 0
    progress(done, total)
    while done < total:
        capacity = pool.capacity()
        while running < capacity and (again or unsent):
            # Tasks shrink towards the end, so that the workers finish together.
            count = 0 if again else max(1, min(_MOST_FILES, unsent // (4 * capacity)))
            pool.submit(list(islice(pending, count)) if count else [again.popleft()])
            running, unsent = running + 1, unsent - count
        for names, outcomes in pool.collect():
            running, deaths = running - 1, 0 if outcomes else deaths + 1
            if deaths >= _MOST_DEATHS + capacity:
                raise EcgError(
                    "the workers keep dying. Check the memory, or use fewer --jobs. What was done "
                    "is kept: run the same command again to resume."
                )
            if outcomes is None and names[0] in lost_alone:
                outcomes = [({"path": shown_path(names[0]), "error": _DIED}, True)]
            if outcomes is None:
                # One at a time, so that only a file which kills its worker takes the blame.
                again.extend(names)
                lost_alone.update(names if len(names) == 1 else ())
                continue
            journal.record(names, outcomes)
            done += len(names)
            progress(done, total)
