"""What a user may say about a file that does not say it, and what every reader hands back."""

from dataclasses import dataclass, field

from ecgfast.arrays import as_real
from ecgfast.errors import InputError, ReadError
from ecgfast.io.source import Contents
from ecgfast.quoting import quoted
from ecgfast.variability.intervals import BeatIntervals


@dataclass(frozen=True)
class Choices:
    """The options of `read_intervals`."""

    column: int | str | None = None
    unit: str | None = None
    kind: str | None = None
    fs: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.column, bool) or not isinstance(self.column, int | str | None):
            raise InputError(
                f"column must be a heading or an index from 0, got {quoted(self.column)}."
            )
        if self.unit not in (None, "ms", "s", "samples"):
            raise InputError(f"unit must be ms, s or samples, got {quoted(self.unit)}.")
        if self.kind not in (None, "intervals", "times"):
            raise InputError(f"kind must be intervals or times, got {quoted(self.kind)}.")
        if self.fs is not None:
            as_real(self.fs, "fs", least=0, strict=True)
        elif self.unit == "samples":
            raise InputError("to count in samples, give their rate with --fs.", code="rate-needed")

    @property
    def insists(self) -> bool:
        """Whether the user has said that the numbers are beats."""
        return (self.column, self.unit, self.kind) != (None, None, None)


@dataclass(frozen=True)
class IntervalFile(Contents):
    """Contents with no signal, so that archives and workbooks can hold it as they do an ECG."""

    intervals: BeatIntervals = field(kw_only=True)
    notes: list[str] = field(kw_only=True, default_factory=list)


def not_intervals(what: str) -> ReadError:
    return ReadError(
        f"{what}, and no list of beat intervals. For an ECG, use `ecgfast hrv` or `hrv_table`.",
        code="not-intervals",
    )


def ambiguous(message: str) -> ReadError:
    return ReadError(message, code="ambiguous-intervals")
