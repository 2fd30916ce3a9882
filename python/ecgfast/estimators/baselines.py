"""The RBP paper's two baselines as transformers. Both find the beats, so both need the rate."""

from collections.abc import Sequence

from ecgfast.arrays import Floats
from ecgfast.estimators.transformer import SignalTransformer
from ecgfast.features.waveform import WAVEFORM_NAMES, waveform_features
from ecgfast.features.wavelet import WAVELET_NAMES, wavelet_features


class WaveformFeatures(SignalTransformer):
    """Ten amplitudes, five durations, three slopes and the QRS area of each signal's median beat.

    Parameters
    ----------
    fs : float
        The signals' rate. The default is MIT-BIH's.
    unreadable : "raise" or "nan"
        Whether a row with NaN or too few beats raises an error, or gets NaN features.

    Examples
    --------
    >>> import ecgfast
    >>> X = [ecgfast.simulate(person, seconds=8, fs=360).signal for person in range(2)]
    >>> ecgfast.WaveformFeatures(fs=360).fit_transform(X).shape
    (2, 19)
    """

    def __init__(self, *, fs: float = 360.0, unreadable: str = "raise") -> None:
        self.fs = fs
        self.unreadable = unreadable

    def _features(self, signals: Floats) -> Floats:
        return self._each_row(lambda row: waveform_features(row, self.fs), signals)

    def _names(self) -> Sequence[str]:
        return WAVEFORM_NAMES


class WaveletFeatures(SignalTransformer):
    """The 512 coefficients of a 9-level wavelet transform of four R–R cycles, averaged over a row.

    A row needs five heartbeats.

    Parameters
    ----------
    fs : float
        The signals' rate. The default is MIT-BIH's.
    wavelet : str
        Any discrete wavelet of PyWavelets.
    unreadable : "raise" or "nan"
        Whether a row with NaN or too few beats raises an error, or gets NaN features.

    Examples
    --------
    >>> import ecgfast
    >>> X = [ecgfast.simulate(person, seconds=8, fs=360).signal for person in range(2)]
    >>> ecgfast.WaveletFeatures(fs=360).fit_transform(X).shape
    (2, 512)
    """

    def __init__(
        self, *, fs: float = 360.0, wavelet: str = "haar", unreadable: str = "raise"
    ) -> None:
        self.fs = fs
        self.unreadable = unreadable
        self.wavelet = wavelet

    def _features(self, signals: Floats) -> Floats:
        return self._each_row(
            lambda row: wavelet_features(row, self.fs, wavelet=self.wavelet), signals
        )

    def _names(self) -> Sequence[str]:
        return WAVELET_NAMES
