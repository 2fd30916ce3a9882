"""A protocol from a user's own folder or manifest of people and recordings."""

import math
import os
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from ecgfast.arrays import as_count
from ecgfast.datasets.databases import DATABASES
from ecgfast.errors import InputError, ReadError
from ecgfast.evaluation.identity.manifest import ManifestRow, read_manifest
from ecgfast.evaluation.identity.protocols import Protocol, Sample
from ecgfast.io import as_source, find_recordings


def own_protocol(
    path: str | os.PathLike[str],
    *,
    enroll: int | None = None,
    fs: float | None = None,
    lead: int | str | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> Protocol:
    """Build a protocol from a folder with a subfolder for each person, or from a manifest.

    Unless a manifest gives roles, each person's first `enroll` recordings enrol (1 by default) and
    the rest probe. The other options apply to each file for which the manifest gives none.

    Examples
    --------
    >>> from pathlib import Path
    >>> import numpy as np
    >>> from ecgfast import simulate
    >>> from ecgfast.evaluation.identity import own_protocol
    >>> Path("study").mkdir()
    >>> for day in (1, 2):
    ...     np.savetxt(f"study/ada_{day}.txt", simulate(day=day, fs=250).signal)
    >>> plan = own_protocol("study", fs=250)
    >>> len(plan.enrolments), len(plan.probes)
    (1, 1)
    """
    source = Path(path)
    if not source.exists():
        raise ReadError(f"{source} does not exist. Give a folder of people, or a manifest.")
    entries = _from_folder(source) if source.is_dir() else read_manifest(source)
    defaults = {"fs": fs, "lead": lead, "start": start, "stop": stop}
    entries = [
        replace(entry, **{key: v for key, v in defaults.items() if getattr(entry, key) is None})  # type: ignore[arg-type]
        for entry in entries
    ]
    entries, summary = _with_roles(source, entries, enroll)
    _refuse_reuse(entries)
    enrolments = [_sample(entry) for entry in entries if entry.enrols]
    probes = [_sample(entry) for entry in entries if not entry.enrols]
    if not (enrolments and probes):
        raise InputError(
            f"{source} gives {len(enrolments)} recordings to enrol and {len(probes)} to probe "
            f"({summary}). An evaluation needs both: add recordings, or change their roles."
        )
    return Protocol(str(source), summary, enrolments, probes, _public_data_notes(entries))


def _public_data_notes(entries: list[ManifestRow]) -> list[str]:
    folders = {part for each in {e.path.parent for e in entries} for part in each.resolve().parts}
    return [
        f"Some files seem to come from {name}, which the method may have been trained on. "
        f"Only the named protocols leave their people out of training."
        for name in DATABASES
        if name in folders
    ]


def _in_counting_order(path: Path) -> list[str | int]:
    """Sort rec_2 before rec_10."""
    parts = re.split(r"(\d+)", path.as_posix().casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _from_folder(folder: Path) -> list[ManifestRow]:
    files = sorted((p.relative_to(folder) for p in find_recordings(folder)), key=_in_counting_order)
    if nested := [file for file in files if len(file.parts) > 1]:
        # Beside the people's folders lie notes and lists, which are nobody's recordings.
        return [ManifestRow(file.parts[0], folder / file, file.as_posix()) for file in nested]
    named = [(re.fullmatch(r"(.+)[-_ ][^-_ ]+", file.stem), file) for file in files]
    if not named or not all(found for found, _ in named):
        raise ReadError(
            f"cannot tell whose recordings are in {folder}. Give each person a subfolder, name "
            f"the files as in ada_1.csv and ada_2.csv, or list them in a manifest and give that."
        )
    return [ManifestRow(found[1], folder / file, file.name) for found, file in named if found]


def _with_roles(
    source: Path, entries: list[ManifestRow], enroll: int | None
) -> tuple[list[ManifestRow], str]:
    if any(entry.enrols is not None for entry in entries):
        if enroll is not None:
            raise InputError(f"{source} gives each recording's role, so leave --enroll out.")
        for entry in entries:
            if entry.enrols is None:
                raise ReadError(f"{source} gives no role for {entry.label}. Write enroll or probe.")
        return entries, "the manifest's enrolments, then its probes"
    first = 1 if enroll is None else as_count(enroll, "enroll")
    seen: Counter[str] = Counter()
    assigned = []
    for entry in entries:
        assigned.append(replace(entry, enrols=seen[entry.person] < first))
        seen[entry.person] += 1
    which = "recording" if first == 1 else f"{first} recordings"
    return assigned, f"each person's first {which}, then their others"


def _refuse_reuse(entries: list[ManifestRow]) -> None:
    """A probe that shares samples with an enrolment would match for the wrong reason."""
    enrolled: dict[tuple[Path, object], list[ManifestRow]] = {}
    for entry in sorted(entries, key=lambda entry: not entry.enrols):
        path = entry.path.resolve()
        record = path.with_suffix("") if path.suffix.lower() in (".hea", ".dat") else path
        others = enrolled.setdefault((record, entry.lead), [])
        if entry.enrols:
            others.append(entry)
        elif any(_overlap(entry, other) for other in others):
            raise InputError(
                f"{entry.label} is both an enrolment and a probe, which proves nothing. List it "
                f"once, or give start and stop times that do not overlap."
            )


def _overlap(a: ManifestRow, b: ManifestRow) -> bool:
    return max(a.start or 0, b.start or 0) < min(a.stop or math.inf, b.stop or math.inf)


def _sample(entry: ManifestRow) -> Sample:
    options = {key: getattr(entry, key) for key in ("fs", "lead", "start", "stop")}
    given = ", ".join(
        f"{key} {value:.12g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in options.items()
        if value is not None
    )
    label = f"{entry.label} ({given})" if given else entry.label
    options["lead"] = "all" if entry.lead is None else entry.lead
    return Sample(f"own/{entry.person}", label, partial(as_source, entry.path, **options))
