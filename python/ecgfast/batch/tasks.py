"""The tasks: each one's columns, and the row that it makes of one file."""

import math
import os
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgfast.batch.features import feature_names, feature_row
from ecgfast.batch.findings import MEASURE_COLUMNS, RHYTHM_COLUMNS, measure_row, rhythm_row
from ecgfast.batch.inputs import TaskReader
from ecgfast.batch.job import Columns, Job, Outcome, Row
from ecgfast.batch.vectors import VECTOR_COLUMNS, vector_row
from ecgfast.errors import EcgError, GalleryError, InputError
from ecgfast.leads import Leads
from ecgfast.recording import Recording
from ecgfast.signal.path import process

if TYPE_CHECKING:
    from ecgfast.identity import Gallery

TASKS = ("features", "rhythm", "identify", "embed")
COMMON: Columns = {"path": str, "error": str, "warnings": str, "fs": float, "samples": int}
COMMON |= {"seconds": float, "unit": str, "lead": str}

# A worker opens the gallery once for a whole job, and its threads share it.
_galleries: "dict[Job, Gallery]" = {}
_opening = threading.Lock()


def columns_of(job: Job) -> Columns:
    own: Columns
    if job.task == "features":
        own = {"heart_rate": float, "quality": float, "beats": int}
        own |= dict.fromkeys(feature_names(job.features), float)
        own |= MEASURE_COLUMNS if "intervals" in job.features else {}
    elif job.task == "rhythm":
        own = RHYTHM_COLUMNS
    elif job.task == "identify":
        own = {"name": str, "accepted": bool, "score": float, "threshold": float, "closest": str}
        own |= {"leads": str}
    else:
        own = VECTOR_COLUMNS
    return COMMON | own


def _features(recording: Recording, job: Job) -> Row:
    processed = process(recording)
    quality = processed.quality.require()
    row = {"heart_rate": quality.heart_rate, "quality": quality.score, "beats": len(quality.peaks)}
    row |= feature_row(recording, quality, job.features)
    return row | (measure_row(processed) if "intervals" in job.features else {})


def _identify(ecg: Recording | Leads, job: Job) -> Row:
    match = _gallery(job).identify(ecg, top=1, fmr=job.fmr)
    return {
        "name": match.name,
        "accepted": match.accepted,
        "score": match.score,
        "threshold": match.threshold,
        "closest": match.candidates[0][0] if match.candidates else None,
        "leads": ", ".join(match.leads) or None,
    }


def _gallery(job: Job) -> "Gallery":
    from ecgfast.identity import Gallery
    from ecgfast.identity.storage.keys import find_key

    with _opening:
        if job not in _galleries:
            # Keeping only the latest bounds what a long-lived worker holds.
            _galleries.clear()
            path = Path(job.gallery or "")
            _galleries[job] = Gallery(path, key=job.key or find_key(path), create=False)
        return _galleries[job]


def release_gallery(job: Job) -> None:
    """Close the job's gallery, so that no template stays in a worker that outlives it."""
    with _opening:
        if (gallery := _galleries.pop(job, None)) is not None:
            gallery.close()


def shown_path(relative: str) -> str:
    """Return a name as valid Unicode: a disk may hold names in any encoding."""
    return os.fsencode(relative).decode("utf-8", "backslashreplace")


def _outcome(job: Job, reader: TaskReader, relative: str) -> Outcome:
    name = shown_path(relative)
    row: Row = {"path": name}
    try:
        ecg, notes = reader.read(relative, name)
        recording = next(iter(ecg.values())) if isinstance(ecg, Leads) else ecg
        row |= {
            "warnings": " ".join(f"It {note}" for note in notes) or None,
            "fs": recording.fs,
            "samples": len(recording.signal),
            "seconds": recording.duration,
            "unit": recording.unit,
            "lead": recording.lead,
        }
        if job.task == "rhythm":
            return row | rhythm_row(ecg, job.start or 0.0), False
        if job.task == "identify":
            return row | _identify(ecg, job), False
        if job.task == "embed":
            return row | vector_row(ecg), False
        if isinstance(ecg, Leads):
            raise InputError("the features are those of one lead. Choose it with --lead.")
        return row | _features(ecg, job), False
    except GalleryError:
        raise
    except EcgError as error:
        return row | {"error": shown_path(str(error))}, reader.may_pass(relative)
    except MemoryError:
        return row | {"error": "out of memory. Use fewer --jobs, or --start and --stop."}, True
    except Exception as error:
        # One file must not end a job of a million.
        message = f"ecgfast failed with {type(error).__name__}. Please report it, with this file."
        return row | {"error": message}, True


def run_files(job: Job, relatives: Sequence[str]) -> list[Outcome]:
    """Return an outcome for each file. An EcgError from here is about the job, and ends it."""
    if not Path(job.folder).exists():
        raise EcgError(
            f"a worker cannot see the folder {job.folder}. Every worker needs it at that path."
        )
    kinds = columns_of(job) | {"sketch": str}
    with TaskReader(job) as reader:
        outcomes = [_outcome(job, reader, relative) for relative in relatives]
    return [({k: _plain(v, kinds[k]) for k, v in row.items()}, again) for row, again in outcomes]


def _plain(value: Any, kind: type) -> object:
    if value is None or (kind is float and not math.isfinite(kind(value))):
        return None
    return kind(value)
