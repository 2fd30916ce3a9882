"""One pass of the models over a recording's leads, on which beat classes and findings both draw."""

from collections.abc import Mapping

import numpy as np

from ecgfast.errors import InputError, SignalQualityError
from ecgfast.rhythm.axis import qrs_axis
from ecgfast.rhythm.evidence import weigh_lead
from ecgfast.rhythm.findings import find
from ecgfast.rhythm.intervals import Intervals, measure_intervals
from ecgfast.rhythm.joining import join_leads
from ecgfast.rhythm.model import RhythmModel, rhythm_model
from ecgfast.rhythm.result import BeatClasses
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.averaging import AverageBeat, average_beats
from ecgfast.signal.path import Processed
from ecgfast.signal.quality import Quality
from ecgfast.signal.stretches import Flags, touches

FEWEST_BEATS = 4

# A rate measured from time stamps can fall just short of a nominal 100 Hz.
_LOWEST_RATE = 99.0
# Prematurity is judged against other beats, so there must be some.
_FEWEST_SECONDS = 5.0
# A handful of beats says little of a recording that is otherwise unreadable.
_HANDFUL_OF_BEATS, _LEAST_READABLE_SHARE = 12, 0.2


def require_readable(processed: Processed) -> Quality:
    """Return the recording's quality, or raise if its beats cannot be classified."""
    rec = processed.recording
    if rec.fs < _LOWEST_RATE:
        raise InputError(
            f"classifying beats needs at least 100 samples a second, got fs={rec.fs:g}. "
            f"Check the rate, or record at a higher one.",
            code="rate-too-low",
        )
    quality = processed.quality
    if rec.duration < _FEWEST_SECONDS:
        quality.require(min_seconds=_FEWEST_SECONDS)
    beats = int(quality.require(min_beats=FEWEST_BEATS).good.sum())
    if (
        beats < _HANDFUL_OF_BEATS
        and quality.readable_seconds < _LEAST_READABLE_SHARE * rec.duration
    ):
        raise SignalQualityError(
            f"only {beats} beats are readable in {rec.duration:.0f} s. Check the electrodes, and "
            f"that the sampling rate really is {rec.fs:g} Hz.",
            code="few-beats",
        )
    return quality


def objection_to(processed: Processed) -> SignalQualityError | None:
    """Return why a lead can give no findings. A dangerous rhythm needs no beats."""
    try:
        require_readable(processed)
    except SignalQualityError as error:
        judged = processed.judgement
        has_stopped = judged and judged.pauses and judged.good.any() and error.code != "wrong-rate"
        return None if processed.quality.dangerous or has_stopped else error
    return None


class Reading:
    """The beats and findings of leads to which there is no objection. The first one leads.

    Attributes
    ----------
    beats : BeatClasses
        For every peak, also those that could not be labelled.
    averaged_beat : AverageBeat or None
        Of the first lead.
    """

    def __init__(
        self,
        leads: Mapping[str, Processed],
        symbols: Symbols | None = None,
        *,
        same_beats: bool = False,
        model: RhythmModel | None = None,
    ) -> None:
        self.leads, self.model = dict(leads), model or rhythm_model()
        self.averaged_beat: AverageBeat | None = None
        self.axis: float | None = None
        each = [weigh_lead(processed, self.model) for processed in leads.values()]
        self.evidence = evidence = join_leads(each, same_beats=same_beats)
        self.found = found = find(evidence, self.model, self._measure, symbols)
        labels, extent = found.labels, (evidence.fs, evidence.duration, found.unreadable)
        self.beats = BeatClasses(evidence.peaks, labels.symbols, labels.confidence, *extent)

    def _measure(self, conducted: Flags, sinus: Flags) -> Intervals:
        """Average the best beats that there are enough of."""
        times = self.evidence.times
        # A premature beat overlaps the T wave before it, and changes the one after it.
        undisturbed = sinus & np.roll(sinus, 1) & np.roll(sinus, -1)
        whole = [_whole_beats(processed, times) for processed in self.leads.values()]
        for chosen in (undisturbed, sinus, conducted, self.evidence.is_read):
            each = [
                average_beats(lead.conditioned, times, chosen & own)[:1]
                for lead, own in zip(self.leads.values(), whole, strict=True)
                if np.sum(chosen & own) >= FEWEST_BEATS or (own is whole[0] and len(whole) > 1)
            ]
            if each and each[0]:
                break
        else:
            return Intervals()
        has_p_wave = chosen is undisturbed or chosen is sinus
        self.averaged_beat, *others = (beat for own in each for beat in own)
        if len(whole) > 1:
            self.axis = qrs_axis(self.leads, times[chosen & whole[0]], has_p_wave=has_p_wave)
        beat, network = self.averaged_beat, self.model.delineator
        return measure_intervals(beat, p_wave=has_p_wave, others=others, network=network)


def _whole_beats(processed: Processed, times: np.ndarray) -> Flags:
    assert processed.judgement is not None
    inside = times < processed.recording.duration
    return inside & ~touches(processed.judgement.unreadable, times - 0.16, times + 0.28)
