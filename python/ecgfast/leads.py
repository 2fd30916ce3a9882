"""Several leads of one recording, and the standard names of leads."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ecgfast.errors import InputError
from ecgfast.quoting import quoted
from ecgfast.recording import Recording

# Each limb lead as a sum of I and II, by the laws of Einthoven and Goldberger.
LIMB_LEADS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
STANDARD_LEADS = (*LIMB_LEADS, *CHEST_LEADS)
MOST_LEADS = 64

_FILLER = re.compile(
    r"mdc_ecg_lead|ecg|ekg|leads?|ableitung|derivation|derivacion|derivazione|afleiding"
    r"|\(?(?:einthoven|goldberger|wilson)\)?|[(\[][mµμu]?v[)\]]| - |[\s_.:]|(?<=[a-z])-"
)
_SPELLINGS = {name.lower(): name for name in STANDARD_LEADS}
_SPELLINGS |= {f"c{number}": f"V{number}" for number in range(1, 7)}
for _number, (_name, _electrodes) in enumerate({"I": "lara", "II": "llra", "III": "llla"}.items()):
    _SPELLINGS |= dict.fromkeys(
        [f"ml{_name.lower()}", f"d{_name.lower()}", f"d{_number + 1}", _electrodes], _name
    )
_NUMBERED = re.compile(r"(?:lead|ableitung|derivation|derivacion)[ _-]?([123])")
# Shimmer names a lead by its electrodes, between the name of the device and its settings.
_ELECTRODES = re.compile(r"_ecg_(la-ra|ll-ra|ll-la)(?![a-z-])")


def standard_name(label: str | None) -> str | None:
    """Return which of the twelve leads `label` spells, or None. "ECG 1" is only a channel."""
    text = unicodedata.normalize("NFKD", label or "").casefold().strip()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    if numbered := _NUMBERED.fullmatch(text):
        return STANDARD_LEADS[int(numbered[1]) - 1]
    if wired := _ELECTRODES.search(text):
        return _SPELLINGS[wired[1].replace("-", "")]
    return _SPELLINGS.get(_FILLER.sub("", text))


class Leads(Mapping[str, Recording]):
    """The leads of one recording: a read-only mapping from name to `Recording`.

    All start at the same instant, but may differ in rate and length. The usual spellings of the
    twelve standard leads, such as "MLII" or "Lead 2", become "II", and any of them finds that lead.

    Examples
    --------
    >>> import ecgfast
    >>> leads = ecgfast.Leads({"lead i": ecgfast.simulate(0), "MLII": ecgfast.simulate(1)})
    >>> list(leads), list(leads.with_limb_leads())
    (['I', 'II'], ['I', 'II', 'III', 'aVR', 'aVL', 'aVF'])
    """

    __slots__ = ("_leads",)

    def __init__(self, leads: Mapping[str, Recording]) -> None:
        if not isinstance(leads, Mapping) or not 0 < len(leads) <= MOST_LEADS:
            got = f"{len(leads)} leads" if isinstance(leads, Mapping) else type(leads).__name__
            raise InputError(f"Leads takes a mapping of 1 to {MOST_LEADS} Recordings, got {got}.")
        self._leads: dict[str, Recording] = {}
        for label, rec in leads.items():
            if not isinstance(label, str) or not label or not isinstance(rec, Recording):
                raise InputError(
                    f"each lead must be a name and a Recording, got {quoted(label)} and "
                    f"{type(rec).__name__}. Use Recording(signal, fs) for an array."
                )
            if (name := standard_name(label) or label) in self._leads:
                raise InputError(f"lead {name} is given twice, once as {quoted(label)}.")
            self._leads[name] = Recording(
                rec.signal, rec.fs, unit=rec.unit, lead=name, resolution=rec.resolution
            )

    def __getitem__(self, name: str) -> Recording:
        return self._leads[(standard_name(name) if isinstance(name, str) else None) or name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._leads)

    def __len__(self) -> int:
        return len(self._leads)

    @property
    def duration(self) -> float:
        """The longest lead's length in seconds."""
        return max(rec.duration for rec in self.values())

    def between(self, start: float = 0.0, stop: float | None = None) -> "Leads":
        """Return the part from `start` to `stop` seconds, sharing its samples."""
        return Leads({name: rec.between(start, stop) for name, rec in self.items()})

    def select(self, names: Iterable[str]) -> "Leads":
        """Return the named leads. A limb lead that is absent is derived from two others."""
        names = [names] if isinstance(names, str) else list(names)
        known = self if all(name in self for name in names) else self.with_limb_leads()
        if absent := [name for name in names if name not in known]:
            limb = isinstance(absent[0], str) and standard_name(absent[0]) in LIMB_LEADS
            why = ", nor two limb leads of one rate and unit, not flat, to derive it from" * limb
            raise InputError(
                f"there is no lead {quoted(absent[0])}{why}. Choose from: "
                f"{', '.join(quoted(name) for name in known)}.",
                code="lead-needed",
            )
        return Leads({str(known[name].lead): known[name] for name in names})

    def with_limb_leads(self) -> "Leads":
        """Return these leads and the limb leads that follow from any two of one rate and unit."""
        given = [name for name in LIMB_LEADS if name in self and _varies(self[name])]
        pairs = ((a, b) for at, a in enumerate(given) for b in given[at + 1 :])
        pair = next((p for p in pairs if len({(self[n].fs, self[n].unit) for n in p}) == 1), None)
        if pair is None:
            return self
        first, second = (self[name] for name in pair)
        length = min(len(first.signal), len(second.signal))
        to_pair = np.linalg.inv([LIMB_LEADS[name] for name in pair])
        derived = {}
        for name in (name for name in LIMB_LEADS if name not in self):
            a, b = LIMB_LEADS[name] @ to_pair
            signal = a * first.signal[:length] + b * second.signal[:length]
            derived[name] = Recording(signal, first.fs, unit=first.unit)
        return Leads(self._leads | derived)

    def __repr__(self) -> str:
        return f"Leads({', '.join(quoted(name) for name in self)}; {self.duration:g} s)"


def _varies(rec: Recording) -> bool:
    """A flat lead would make those derived from it mere copies of the other."""
    present = rec.signal[np.isfinite(rec.signal)]
    return len(present) > 0 and bool(present.min() < present.max())
