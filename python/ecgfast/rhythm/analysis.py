"""What a recording shows: its rhythm, findings, intervals and variability."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgfast.displaying import ShownInNotebooks
from ecgfast.leads import Leads
from ecgfast.phrases import Moment
from ecgfast.recording import Recording
from ecgfast.rhythm.episodes import FINDING_NAMES, Episode, urgent_among
from ecgfast.rhythm.families import Family, find_families
from ecgfast.rhythm.holter import Holter, summarize, unexplained
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.result import NOTICE, BeatClasses
from ecgfast.rhythm.verdict import Rhythm
from ecgfast.signal.averaging import AverageBeat
from ecgfast.signal.quality import Quality
from ecgfast.signal.stretches import Stretches
from ecgfast.variability import HRV

if TYPE_CHECKING:
    import pandas as pd

RHYTHM_NAMES: dict[str, str] = {
    "normal": "normal rhythm",
    "af": "atrial fibrillation",
    "other": "not a normal rhythm",
    "unreadable": "unreadable",
}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(ShownInNotebooks):
    """What `analyze` found. It holds nothing from a file's header.

    Attributes
    ----------
    rhythm : "normal", "af", "other" or "unreadable"
        "af" if there is any atrial fibrillation. "normal" only if there is no finding at all.
    confidence : float
        The probability that `rhythm` is right.
    reason, code : str or None
        Why the recording is unreadable, or what is not normal beside its findings: a sentence,
        and a short name that never changes, such as "noisy", "paced" or "unfamiliar".
    episodes : tuple of Episode
        In order of their start. Episodes of different findings may overlap.
    intervals : Intervals
        PR, QRS, QT and QTc in ms.
    hrv : HRV
        Heart rate variability, from normal-to-normal intervals.
    beats : BeatClasses
        Each beat's position and label. There are none if the recording is unreadable.
    quality : Quality
    averaged_beat : AverageBeat or None
        The mean of the usual beats, on which `intervals` are measured, in the recording's unit.
    leads : tuple of str
        The leads that were used. `quality`, `averaged_beat` and the samples that `beats` counts
        are those of the first. A lone lead without a label is "ECG".
    axis : float or None
        The QRS axis in degrees, where two limb leads are readable.
    supplied : bool
        Whether the beats were given to `analyze`, and not found by it.
    source : Recording or Leads
        What was analysed.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.analyze(ecgfast.simulate(seconds=30, heart_rate=42)).summary
    'Slow heart rate'
    """

    rhythm: Rhythm
    confidence: float
    reason: str | None
    code: str | None
    episodes: tuple[Episode, ...]
    intervals: Intervals
    hrv: HRV
    beats: BeatClasses
    quality: Quality
    averaged_beat: AverageBeat | None
    leads: tuple[str, ...] = ()
    axis: float | None = None
    supplied: bool = False
    source: Recording | Leads | None = None

    @property
    def urgent_episodes(self) -> tuple[Episode, ...]:
        """What should not wait, the most pressing first.

        That is ventricular fibrillation or tachycardia, a pause of 4 s or more, and heart block
        with a slow rate. Fibrillation or tachycardia that is less likely than not comes last.
        """
        return urgent_among(self.episodes)

    @property
    def urgent(self) -> bool:
        """Whether there is any of `urgent_episodes`. It is no alarm to rely on."""
        return bool(self.urgent_episodes)

    @property
    def findings(self) -> tuple[str, ...]:
        """The findings that have an episode, the most pressing first."""
        found = {episode.finding for episode in self.episodes}
        return tuple(finding for finding in FINDING_NAMES if finding in found)

    @property
    def heart_rate(self) -> float:
        """Mean beats a minute over the readable part. NaN if there is none."""
        return self.beats.heart_rate

    @property
    def duration(self) -> float:
        """The recording's length in seconds."""
        return self.beats.duration

    @property
    def summary(self) -> str:
        """The findings in plain words, or the rhythm if there are none."""
        words = ", ".join(FINDING_NAMES[name] for name in self.findings)
        words = words or RHYTHM_NAMES[self.rhythm]
        return words[0].upper() + words[1:]

    @property
    def recordings(self) -> tuple[Recording, ...]:
        """The signal of each of `leads`, or of every lead if none could be used."""
        if not isinstance(source := self.source, Leads):
            return () if source is None else (source,)
        return tuple(source[name] for name in self.leads if name in source) or (*source.values(),)

    @property
    def unreadable(self) -> Stretches:
        """The stretches that tell nothing: those of `beats`, less any dangerous rhythm or pause."""
        return unexplained(self.beats, self.episodes)

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """The beats in groups of one shape, the largest first. `relabel` corrects whole groups."""
        return find_families(self.recordings, self.beats)

    @cached_property
    def holter(self) -> Holter:
        """The hourly table, burdens, runs and extremes. Hours count from the recording's start."""
        return self.holter_from(None)

    def holter_from(self, started: Moment | None) -> Holter:
        """Return `holter` in the clock's hours, given the `datetime` or `time` of the start."""
        return summarize(self.beats, self.episodes, started)

    def episodes_of(self, finding: str) -> tuple[Episode, ...]:
        """Return the episodes of one finding."""
        return tuple(episode for episode in self.episodes if episode.finding == finding)

    def to_dict(self) -> dict[str, Any]:
        """Return all but the single beats as values that JSON can hold. What is unknown is None."""
        return {
            "urgent": self.urgent,
            "rhythm": self.rhythm,
            "confidence": round(self.confidence, 3),
            "summary": self.summary,
            "reason": self.reason,
            "code": self.code,
            "findings": list(self.findings),
            "episodes": [episode._asdict() for episode in self.episodes],
            "heart_rate": self.heart_rate if np.isfinite(self.heart_rate) else None,
            "duration": self.duration,
            "intervals": self.intervals.to_dict(),
            "hrv": self.hrv.to_dict(),
            "counts": self.beats.counts,
            "unreadable": [list(span) for span in self.unreadable],
            "leads": list(self.leads),
            "axis": self.axis,
            "supplied": self.supplied,
            "holter": self.holter.to_dict(),
            "families": [family.to_dict() for family in self.families],
            "notice": NOTICE,
        }

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row for each episode."""
        import pandas as pd

        return pd.DataFrame(list(self.episodes), columns=Episode._fields)

    def __repr__(self) -> str:
        return f"Analysis(rhythm={self.rhythm!r}, findings={self.findings!r})"
