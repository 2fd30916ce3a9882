"""The named identity protocols: which recordings enrol, and which probe."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from ecgfast.errors import InputError, ReadError
from ecgfast.leads import Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.datasets.corpora import PtbxlRecord
    from ecgfast.datasets.databases import EcgIdRecord

Folder = str | os.PathLike[str] | None

PROTOCOLS = {
    "ecgid-later-day": "everyone's first day, then their records of later days",
    "ecgid-one-record": "everyone's first record, then all their others",
    "ecgid-pairs": "record 1, then record 2",
    "ecgid-strangers": "odd-numbered people's first day, then their other days and everyone else",
    "mitdb-later": "minute 0, then the first 10 s of minutes 20 to 29",
    "ptbxl-later-day": "the first day of those who came back, then up to three later days",
    "ptbxl-crowd": "everyone's first day, then the same later days",
    "heartprint-weeks": "session 1, then session 2",
    "heartprint-years": "session 1, then session 3L",
    "variability-all": "everyone's strips 1 and 2, then 3 to 8",
    "variability-rest": "the same, of those who also walked and ran",
    "variability-walking": "their strips 1 and 2, then the one taken walking",
    "variability-running": "their strips 1 and 2, then the one taken running",
}
_ECGID_RECORDS = 310
_MITDB_PEOPLE = 47
_PTBXL_PEOPLE = 1942
_LATER_DAYS = 3
_FROM_AUTHORS = ("heartprint", "variability")
# The people below this number guided the design of the default method.
_HEARTPRINT_UNSEEN_FROM = 100


@dataclass(frozen=True)
class Sample:
    """One recording of a person, read when it is needed. `label` is unique to its samples."""

    person: str
    label: str
    read: Callable[[], Recording | Leads]


@dataclass(frozen=True)
class Protocol:
    """A probe of someone with no enrolment is a stranger's.

    `notes` go beside the results. The probes of each of `groups`, which are people by a title,
    are also reported apart, against the same gallery.
    """

    name: str
    summary: str
    enrolments: Sequence[Sample]
    probes: Sequence[Sample]
    notes: Sequence[str] = ()
    groups: Mapping[str, Collection[str]] = field(default_factory=dict)


def named_protocol(name: str, folder: Folder = None, *, lead: str | None = None) -> Protocol:
    """Return one of `PROTOCOLS`.

    Only those on PTB-XL take a `lead`: I by default, or as in "I,II" or "all".

    Examples
    --------
    >>> from ecgfast.evaluation.identity import named_protocol
    >>> plan = named_protocol("ecgid-pairs")  # after `ecgfast download ecgiddb`
    >>> len(plan.enrolments), plan.probes[0].label
    (89, 'Person_01/rec_2')
    """
    if name not in PROTOCOLS:
        raise InputError(
            f"there is no protocol {quoted(name)}. Choose one of: {', '.join(PROTOCOLS)}."
        )
    database = name.partition("-")[0]
    if database == "ptbxl":
        protocol = _ptbxl(name, folder, "I" if lead is None else lead)
    elif lead is not None:
        raise InputError(f"--lead does not apply to {name}. Leave it out.")
    else:
        builders = {"ecgid": _ecgid, "mitdb": _mitdb_later, "heartprint": _heartprint}
        protocol = builders.get(database, _variability)(name, folder)
    if not (protocol.enrolments and protocol.probes):
        fetch = f"with: ecgfast download {'ecgiddb' if database == 'ecgid' else database}"
        raise ReadError(
            f"this copy of the database lacks the records that {name} needs. Fetch all of it "
            f"{'from its authors.' if database in _FROM_AUTHORS else fetch}",
            code="database-missing",
        )
    return protocol


def _incomplete(found: int, whole: int, things: str) -> list[str]:
    note = f"The protocol is defined on {whole} {things}, but this copy has {found}."
    return [] if found == whole else [note]


def _ecgid(name: str, folder: Folder) -> Protocol:
    from ecgfast.datasets.databases import ecgid_records

    records = ecgid_records(folder)
    first_day = {r.person: r.date for r in sorted(records, key=lambda r: r.date, reverse=True)}
    notes = _incomplete(len(records), _ECGID_RECORDS, "records")
    if name == "ecgid-pairs":
        paired = {r.person for r in records if r.number == 2}
        records = [r for r in records if r.person in paired and r.number <= 2]

    def enrols(record: "EcgIdRecord") -> bool:
        if name in ("ecgid-one-record", "ecgid-pairs"):
            return record.number == 1
        is_member = name == "ecgid-later-day" or record.person % 2 == 1
        return is_member and record.date == first_day[record.person]

    def samples(chosen: Iterable["EcgIdRecord"]) -> list[Sample]:
        return [
            Sample(f"ecgid/{r.person}", f"Person_{r.person:02d}/rec_{r.number}", r.read)
            for r in chosen
        ]

    enrolments = samples(r for r in records if enrols(r))
    probes = samples(r for r in records if not enrols(r))
    return Protocol(name, PROTOCOLS[name], enrolments, probes, notes)


def _mitdb_later(name: str, folder: Folder) -> Protocol:
    from ecgfast.datasets.databases import read_mitdb, record_names

    def sample(record: str, start: int, seconds: int) -> Sample:
        read = partial(read_mitdb, record, folder, start=start, stop=start + seconds)
        return Sample(f"mitdb/{record}", f"{record} at {start}-{start + seconds} s", read)

    # Records 201 and 202 are of one person. The full download also holds derived records.
    records = [r for r in record_names("mitdb", folder) if r.isdecimal() and r != "202"]
    enrolments = [sample(record, 0, 60) for record in records]
    probes = [sample(record, 60 * minute, 10) for record in records for minute in range(20, 30)]
    notes = _incomplete(len(records), _MITDB_PEOPLE, "people")
    return Protocol(name, PROTOCOLS[name], enrolments, probes, notes)


def _ptbxl(name: str, folder: Folder, lead: str) -> Protocol:
    from ecgfast.datasets.corpora import ptbxl_records
    from ecgfast.io import as_source

    enrolments, probes = split_by_day(ptbxl_records("test", folder))
    notes = _incomplete(len({record.person for record in enrolments}), _PTBXL_PEOPLE, "people")
    if name == "ptbxl-later-day":
        returned = {record.person for record in probes}
        enrolments = [record for record in enrolments if record.person in returned]

    def samples(chosen: list["PtbxlRecord"]) -> list[Sample]:
        return [
            Sample(
                f"ptbxl/{r.person}",
                f"{r.path.name}, lead {lead}",
                partial(as_source, r.path, None, lead),
            )
            for r in chosen
        ]

    summary = f"{PROTOCOLS[name]}, on {'all leads' if lead.lower() == 'all' else f'lead {lead}'}"
    return Protocol(name, summary, samples(enrolments), samples(probes), notes)


def split_by_day(
    records: Iterable["PtbxlRecord"],
) -> tuple[list["PtbxlRecord"], list["PtbxlRecord"]]:
    """Return all records of each person's first day, and the first of each of three later days."""
    people: dict[int, dict[str, list[PtbxlRecord]]] = {}
    for record in sorted(records, key=lambda record: (record.time, record.number)):
        people.setdefault(record.person, {}).setdefault(record.day, []).append(record)
    visits = [list(days.values()) for _, days in sorted(people.items())]
    enrolments = [record for days in visits for record in days[0]]
    return enrolments, [day[0] for days in visits for day in days[1 : 1 + _LATER_DAYS]]


def _heartprint(name: str, folder: Folder) -> Protocol:
    from ecgfast.evaluation.identity.heartprint import copied_people, read_heartprint, session_files

    copied = copied_people(folder)

    def samples(session: str) -> list[Sample]:
        return [
            Sample(f"heartprint/{person}", "/".join(p.parts[-3:]), partial(read_heartprint, p))
            for person, p in session_files(session, folder)
            if person not in copied
        ]

    enrolments, probes = samples("1"), samples("2" if name == "heartprint-weeks" else "3L")
    people = {sample.person for sample in probes}
    unseen = {each for each in people if int(each.partition("/")[2]) >= _HEARTPRINT_UNSEEN_FROM}
    groups = {f"people from {_HEARTPRINT_UNSEEN_FROM} up": unseen} if unseen else {}
    return Protocol(name, PROTOCOLS[name], enrolments, probes, groups=groups)


def _variability(name: str, folder: Folder) -> Protocol:
    from ecgfast.evaluation.identity import variability

    kind, files = name.partition("-")[2], variability.person_files(folder)
    first = 0 if kind == "all" else variability.FIRST_ACTIVE

    def samples(strips: Sequence[int]) -> list[Sample]:
        return [
            Sample(
                f"variability/{n}", f"{p.name}, strip {k}", partial(variability.read_strip, p, k)
            )
            for n, p in files.items()
            if n >= first
            for k in strips
        ]

    probes = samples(variability.PROBED_STRIPS["rest" if kind == "all" else kind])
    notes = ["The strips are undated, and were chosen for their quality."]
    return Protocol(name, PROTOCOLS[name], samples(variability.ENROLLED_STRIPS), probes, notes)
