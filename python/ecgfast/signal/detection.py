"""What the models make of one lead, before anything is judged."""

from functools import cached_property

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.recording import Recording
from ecgfast.signal._detector import detector_model
from ecgfast.signal.conditioning import Conditioned, Float32, condition
from ecgfast.signal.danger import rule_out_slow_rhythms
from ecgfast.signal.waveform import WaveformInputs, WaveformOutputs, waveform_inputs, waveform_model


def detected_peaks(x: np.ndarray, fs: float) -> Integers:
    """`detect_beats`, without its checks and warnings."""
    return detector_model().detect(np.ascontiguousarray(x, np.float64)[None], fs, 1)[0][0]


class Detection:
    """Each step runs once, when first needed."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    @cached_property
    def conditioned(self) -> Conditioned:
        return condition(self.recording)

    @cached_property
    def _beats(self) -> tuple[Integers, Float32]:
        return detector_model().detect(self.recording.signal[None], self.recording.fs, 1)[0]

    @property
    def peaks(self) -> Integers:
        return self._beats[0]

    @cached_property
    def centres(self) -> Floats:
        return self.conditioned.centre_on_qrs(self.peaks / self.recording.fs)

    def waveform_inputs(self) -> WaveformInputs:
        return waveform_inputs(self.recording, self.conditioned, self.centres, self._beats[1])

    @cached_property
    def waveform(self) -> WaveformOutputs:
        outputs = waveform_model()(self.waveform_inputs())
        rule_out_slow_rhythms(outputs, self.centres)
        return outputs
