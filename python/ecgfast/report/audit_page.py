"""An audit's strongest cases as one HTML page, with the beats of each side by side."""

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import EcgError
from ecgfast.identity.auditing import Mislabelled
from ecgfast.identity.describe import LONGEST_SECONDS
from ecgfast.leads import LIMB_LEADS, STANDARD_LEADS, Leads
from ecgfast.quoting import printable
from ecgfast.recording import Recording
from ecgfast.report.audit_table import AuditTable
from ecgfast.signal.averaging import TIMES
from ecgfast.signal.path import process
from ecgfast.storage import replacing

MOST_CASES = 50
_MOST_OF_A_GROUP = 5
_MOST_SKIPPED = 20
_MOST_CHARACTERS = 300
_MOST_LEADS = 8
_HEIGHT = 200
_BASELINE = (TIMES > -0.11) & (TIMES < -0.07)
_SHOWN = (TIMES > -0.3) & (TIMES < 0.47) & (np.arange(len(TIMES)) % 2 == 0)
# At a fast rate the next beat would draw the eye, so the line ends this long before it.
_BEFORE_NEXT_SECONDS = 0.1
_RAREST_SCORE = 6

Reader = Callable[[int], Recording | Leads]


class _CaseRow(NamedTuple):
    """One recording of a case, and the score that ties it to the case's first."""

    place: int
    role: str
    score: float | None = None


class _UsualBeats(NamedTuple):
    waves: dict[str, Floats]
    in_millivolts: bool = False
    fault: str = ""


def write_audit_page(path: Path, table: AuditTable, read: Reader, *, overwrite: bool) -> None:
    """`read` gives the recording at a place. Only those that are drawn are asked for."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ecgfast.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"text": _text, "rarity": _rarity, "thousands": "{:,}".format}
    found = table.found
    suspects = _once_each(found.mislabelled)
    pairs = [
        [_CaseRow(link.first, ""), _CaseRow(link.second, "", link.score)]
        for link in found.links[: MOST_CASES if table.names else 0]
    ]
    several = [group for group in found.groups if len(group) > 1]
    groups = [
        [_CaseRow(at, "") for at in group[:_MOST_OF_A_GROUP]] for group in several[:MOST_CASES]
    ]
    page = templates.get_template("audit.html").render(
        table=table,
        suspects=[(each, _drawn(_lines(each), read)) for each in suspects[:MOST_CASES]],
        suspect_count=len(suspects),
        pairs=[_drawn(case, read) for case in pairs],
        groups=[_drawn(case, read) for case in groups],
        several=several,
        skipped=list(found.skipped)[:_MOST_SKIPPED],
        box=f"0 -8 {_SHOWN.sum() - 1} {_HEIGHT + 16}",
        version=version("ecgfast"),
    )
    with replacing(path, overwrite=overwrite, private=True, encoding="utf-8") as file:
        file.write(page)


def _once_each(suspects: Sequence[Mislabelled]) -> list[Mislabelled]:
    """Two recordings that only disagree with each other are one case."""
    cases: dict[frozenset[int | None], Mislabelled] = {}
    for each in suspects:
        cases.setdefault(frozenset((each.index, each.namesake, each.closest)), each)
    return list(cases.values())


def _lines(suspect: Mislabelled) -> list[_CaseRow]:
    lines = [
        _CaseRow(suspect.index, "in doubt"),
        _CaseRow(suspect.namesake, "closest namesake", suspect.namesake_score),
    ]
    if suspect.closest is not None:
        lines.append(_CaseRow(suspect.closest, "likely owner", suspect.closest_score))
    return lines


def _text(value: object) -> str:
    text = str(value)
    return printable(text[:_MOST_CHARACTERS]) + ("…" if len(text) > _MOST_CHARACTERS else "")


def _rarity(score: float) -> str:
    if score >= _RAREST_SCORE:
        return "under 1 in a million come this close"
    if score < 1:
        return f"{10**-score:.0%} of strangers come this close"
    return f"1 stranger in {round(10**score, 1 - math.floor(score)):,.0f} comes this close"


def _usual_beats(place: int, read: Reader) -> _UsualBeats:
    try:
        source = read(place)
    except EcgError as error:
        return _UsualBeats({}, fault=str(error))
    leads = source if isinstance(source, Leads) else Leads({source.lead or "ECG": source})
    waves = {}
    for name, lead in leads.items():
        processed = process(lead.between(0, min(LONGEST_SECONDS, lead.duration)))
        if processed.quality.fit and processed.averages:
            beat = processed.averages[0]
            wave = beat.wave - np.median(beat.wave[_BASELINE])
            waves[name] = wave[_SHOWN & (beat.interval - _BEFORE_NEXT_SECONDS > TIMES)]
    fault = "" if waves else "its first two minutes show no clear beat."
    return _UsualBeats(waves, all(lead.unit == "mV" for lead in leads.values()), fault)


def _drawn(case: Sequence[_CaseRow], read: Reader) -> dict[str, object]:
    beats = [_usual_beats(line.place, read) for line in case]
    if all(len(each.waves) <= 1 for each in beats):
        # Lone leads stand in one column, whatever their devices call them.
        title = " / ".join(dict.fromkeys(name for each in beats for name in each.waves))
        renamed = (dict(zip([title], each.waves.values(), strict=False)) for each in beats)
        beats = [each._replace(waves=waves) for each, waves in zip(beats, renamed, strict=True)]
    leads = _leads_to_draw(beats)
    columns = [list(_paths(beats, lead)) for lead in leads]
    rows = [
        (line, each.fault, [column[row] for column in columns])
        for row, (line, each) in enumerate(zip(case, beats, strict=True))
    ]
    return {"leads": leads, "rows": rows}


def _leads_to_draw(beats: Sequence[_UsualBeats]) -> list[str]:
    found = dict.fromkeys(name for each in beats for name in each.waves)
    leads = [name for name in STANDARD_LEADS if name in found]
    leads += [name for name in found if name not in STANDARD_LEADS]
    if len(leads) > _MOST_LEADS:
        # Two limb leads hold all that the six do.
        spare = [name for name in leads if name in LIMB_LEADS][2:]
        leads = [name for name in leads if name not in spare]
    return leads[:_MOST_LEADS]


def _paths(beats: Sequence[_UsualBeats], lead: str) -> Iterator[str]:
    """Yield each recording's beat in one lead, on one scale. Only millivolts keep their size."""
    waves = {at: each.waves[lead] for at, each in enumerate(beats) if lead in each.waves}
    if not all(beats[at].in_millivolts for at in waves):
        waves = {at: wave / np.ptp(wave) for at, wave in waves.items()}
    top, bottom = max(map(np.max, waves.values())), min(map(np.min, waves.values()))
    for at in range(len(beats)):
        if at not in waves:
            yield ""
            continue
        heights = np.rint((top - waves[at]) * _HEIGHT / (top - bottom)).astype(int)
        yield f"M0 {heights[0]}l" + " ".join(f"1 {rise}" for rise in np.diff(heights).tolist())
