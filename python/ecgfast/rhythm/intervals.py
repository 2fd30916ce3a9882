"""Turns the boundaries of the waves into intervals, and corrects QT for the heart rate."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ecgfast.displaying import ShownInNotebooks
from ecgfast.models.runtime import Network
from ecgfast.rhythm.delineator import Boundaries, delineate
from ecgfast.rhythm.model import rhythm_model
from ecgfast.signal.averaging import AverageBeat

if TYPE_CHECKING:
    import pandas

INTERVAL_NAMES = {
    "pr": "PR",
    "qrs": "QRS",
    "qt": "QT",
    "qtc": "QTc (Fridericia)",
    "qtc_bazett": "QTc (Bazett)",
    "rr": "RR",
}


@dataclass(frozen=True, repr=False)
class Intervals(ShownInNotebooks):
    """The intervals of the averaged beat, in ms. One that cannot be measured is None.

    With several leads, each is the median of the leads in which it can be measured.

    Attributes
    ----------
    pr : float or None
        From the onset of the P wave to the onset of the QRS complex.
    qrs : float or None
        From the onset of the QRS complex to its end.
    qt : float or None
        From the onset of the QRS complex to the end of the T wave.
    qtc, qtc_bazett : float or None
        QT over the cube root of `rr` in seconds (Fridericia), and over its square root (Bazett).
    rr : float or None
        The usual time between the beats that were averaged.
    boundaries : Boundaries
        `p_onset`, `p_end`, `qrs_onset`, `qrs_end` and `t_end`, in seconds from the middle of the
        QRS complex, in the first lead. Each may be None.

    Examples
    --------
    >>> import ecgfast
    >>> intervals = ecgfast.analyze(ecgfast.simulate(heart_rate=60)).intervals
    >>> intervals.qrs < intervals.pr < intervals.qt
    True
    """

    pr: float | None = None
    qrs: float | None = None
    qt: float | None = None
    qtc: float | None = None
    qtc_bazett: float | None = None
    rr: float | None = None
    boundaries: Boundaries = Boundaries()  # noqa: RUF009 (a tuple)

    def to_dict(self) -> dict[str, Any]:
        """Return the intervals in ms, without the boundaries."""
        return {name: getattr(self, name) for name in INTERVAL_NAMES}

    def to_frame(self) -> "pandas.DataFrame":
        """Return one row, with a column for each interval. One that is None is NaN."""
        import pandas

        return pandas.DataFrame([self.to_dict()], dtype=float)

    def __repr__(self) -> str:
        return f"Intervals(pr={self.pr}, qrs={self.qrs}, qt={self.qt}, qtc={self.qtc})"


def measure_intervals(
    beat: AverageBeat | None,
    *,
    p_wave: bool = True,
    others: Sequence[AverageBeat] = (),
    network: Network | None = None,
) -> Intervals:
    """Measure an averaged beat, and those of `others` leads. `p_wave=False` withholds PR."""
    if beat is None:
        return Intervals()
    each = [delineate(own, network or rhythm_model().delineator) for own in (beat, *others)]
    if not p_wave:
        each = [at._replace(p_onset=None, p_end=None) for at in each]
    qt = _span([(at.qrs_onset, at.t_end) for at in each])
    return Intervals(
        pr=_span([(at.p_onset, at.qrs_onset) for at in each]),
        qrs=_span([(at.qrs_onset, at.qrs_end) for at in each]),
        qt=qt,
        qtc=None if qt is None else float(round(qt / beat.interval ** (1 / 3))),
        qtc_bazett=None if qt is None else float(round(qt / beat.interval**0.5)),
        rr=float(round(1000 * beat.interval)),
        boundaries=each[0],
    )


def _span(edges: Sequence[tuple[float | None, float | None]]) -> float | None:
    spans = [stop - start for start, stop in edges if start is not None and stop is not None]
    return float(round(1000 * statistics.median(spans))) if spans else None
