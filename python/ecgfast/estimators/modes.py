"""Statistics of a decomposition's modes as a transformer."""

from ecgfast.arrays import Floats
from ecgfast.estimators.transformer import SignalTransformer
from ecgfast.features.modes import mode_names, mode_statistics


class ModeStatistics(SignalTransformer):
    """The mean, variance, skewness, kurtosis and entropy of each of a signal's modes.

    Each signal is centred and scaled to a peak of 1 first, so its unit does not matter.

    Parameters
    ----------
    method : "eemd", "vmd", "emd" or "ceemdan"
    fs : float, optional
        The signals' rate. If given, they are brought to 100 Hz and filtered from 0.5 Hz.
    n_modes : int
    trials, noise, seed
        As in `eemd`. A row's features do not depend on the other rows.
    alpha : float
        As in `vmd`.
    threads : int, optional
    unreadable : "raise" or "nan"
        Whether a row with NaN or infinity raises an error, or gets NaN features.

    Examples
    --------
    >>> import ecgfast
    >>> X = [ecgfast.simulate(person, seconds=8, fs=360).signal for person in range(2)]
    >>> ecgfast.ModeStatistics(method="vmd", n_modes=3).fit_transform(X).shape
    (2, 15)
    """

    def __init__(
        self,
        *,
        method: str = "eemd",
        fs: float | None = None,
        n_modes: int = 5,
        trials: int = 100,
        noise: float = 0.2,
        alpha: float = 2000,
        seed: int = 0,
        unreadable: str = "raise",
        threads: int | None = None,
    ) -> None:
        self.method = method
        self.fs = fs
        self.n_modes = n_modes
        self.trials = trials
        self.noise = noise
        self.alpha = alpha
        self.seed = seed
        self.unreadable = unreadable
        self.threads = threads

    def _features(self, signals: Floats) -> Floats:
        return mode_statistics(
            signals,
            method=self.method,
            fs=self.fs,
            n_modes=self.n_modes,
            trials=self.trials,
            noise=self.noise,
            alpha=self.alpha,
            seed=self.seed,
            threads=self.threads,
        )

    def _names(self) -> list[str]:
        return mode_names(self.n_modes)
