"""Which leads of a recording are matched on, and the limb leads that follow from two others."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgfast import _core
from ecgfast.arrays import Floats
from ecgfast.errors import InputError
from ecgfast.leads import LIMB_LEADS, STANDARD_LEADS, Leads, standard_name
from ecgfast.recording import Recording, Unit

if TYPE_CHECKING:
    from ecgfast.signal.conditioning import Conditioned
    from ecgfast.signal.path import Processed

#: What leads are matched by. One with no standard name goes by its place among such leads.
LEAD_NAMES = (*STANDARD_LEADS, *(f"channel {number}" for number in range(2, 9)))
# A beat is lost in noise when the usual slope around it is this share of its steepest.
_MOST_NOISE = 0.18
# A lead's own QRS lies a steady time from another's, to within these seconds.
_JITTER = 0.008
_FEWEST_BEATS, _LEAST_SHARE = 4, 0.25
_SAME_SIGNAL, _COMPARED_SAMPLES = 0.9995, 2000


class LeadBeats(NamedTuple):
    """One lead's signal, the seconds of its beats, and which of those are readable."""

    conditioned: "Conditioned"
    unit: Unit
    centres: Floats
    good: NDArray[np.bool_]

    @classmethod
    def of(cls, processed: "Processed") -> "LeadBeats":
        return cls(
            processed.conditioned, processed.recording.unit, processed.centres, processed.good
        )


@lru_cache(maxsize=64)
def lead_name(label: str | None) -> str:
    """Most unlabelled recordings are taken between the hands, so they count as lead I."""
    return standard_name(label) or "I"


def named(leads: Leads) -> dict[str, Recording]:
    """Return the leads by `LEAD_NAMES`, in that order."""
    spare = list(LEAD_NAMES[len(STANDARD_LEADS) :])
    if not any(name in STANDARD_LEADS for name in leads):
        spare.insert(0, lead_name(None))
    others = (lead for name, lead in leads.items() if name not in STANDARD_LEADS)
    found = dict(leads.items()) | dict(zip(spare, others, strict=False))
    return {name: found[name] for name in LEAD_NAMES if name in found}


def usable_leads(
    leads: Mapping[str, Recording], judged: Mapping[str, "Processed"], clearest: "Processed"
) -> dict[str, LeadBeats]:
    """Return the leads that show beats. Those not `judged` are read at the beats of `clearest`."""
    from ecgfast.signal.conditioning import condition

    usable, beats = {}, LeadBeats.of(clearest)
    for name, lead in leads.items():
        if name in judged:
            usable[name] = LeadBeats.of(judged[name])
            continue
        if not len(lead.signal):
            continue
        try:
            found = at_beats(condition(lead), lead.unit, beats)
        except InputError:
            continue
        if found is not None:
            usable[name] = found
    usable = _without_copies(usable)
    limbs = [name for name in LIMB_LEADS if name in usable and leads[name].lead == name][:2]
    if len(limbs) == 2 and leads[limbs[0]].unit == leads[limbs[1]].unit:
        pair = [usable[name].conditioned for name in limbs]
        for name in (name for name in LIMB_LEADS if name not in usable):
            if found := at_beats(mixed(pair, _weights(name, *limbs)), leads[limbs[0]].unit, beats):
                usable[name] = found
    return {name: usable[name] for name in LEAD_NAMES if name in usable}


def at_beats(conditioned: "Conditioned", unit: Unit, beats: LeadBeats) -> LeadBeats | None:
    """Read a lead at another's beats. Return None if too few of them stand out in it."""
    inside = beats.centres < conditioned.duration
    if inside.sum() < _FEWEST_BEATS:
        return None
    centres, given = conditioned.centre_on_qrs(beats.centres[inside]), beats.good[inside]
    noise = _core.beat_noise(conditioned.values, centres)
    good = given & (noise > 0) & (noise < _MOST_NOISE)
    if good.sum() < max(_FEWEST_BEATS, _LEAST_SHARE * given.sum()):
        return None
    lags = np.sort((centres - beats.centres[inside])[good])
    in_step = np.abs(lags - lags[len(lags) // 2]) < _JITTER
    return LeadBeats(conditioned, unit, centres, good) if 2 * in_step.sum() >= len(lags) else None


def mixed(leads: list["Conditioned"], weights: Floats) -> "Conditioned":
    """Return a weighted sum of leads. Conditioning is linear, so it is not done again."""
    shortest = min(leads, key=lambda lead: len(lead.values))
    values = np.zeros(len(shortest.values), np.float32)
    for lead, weight in zip(leads, weights.tolist(), strict=True):
        values += (weight * lead.scale / shortest.scale) * lead.values[: len(values)]
    return replace(shortest, values=values)


@cache
def _weights(name: str, first: str, second: str) -> Floats:
    return LIMB_LEADS[name] @ np.linalg.inv([LIMB_LEADS[first], LIMB_LEADS[second]])


def _without_copies(leads: dict[str, LeadBeats]) -> dict[str, LeadBeats]:
    """One signal under two names would count twice, and let more strangers pass."""
    signals = [each.conditioned.values for each in leads.values()]
    length = min(_COMPARED_SAMPLES, *map(len, signals))
    rows = np.array([values[:length] for values in signals], np.float64)
    products = np.vecdot(rows[:, None], rows)
    same = products**2 > _SAME_SIGNAL**2 * np.outer(products.diagonal(), products.diagonal())
    copies = np.tril(same, -1).any(axis=1)
    return {
        name: lead for (name, lead), copy in zip(leads.items(), copies, strict=True) if not copy
    }
