"""What every format's reader hands back: channels that are described now and loaded on demand."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ecgfast.arrays import Floats
from ecgfast.errors import EcgError, ReadError, broken_installation
from ecgfast.io.details import Details

# One read: 4 GB as float64, or 23 days at 250 Hz.
MOST_SAMPLES = 500_000_000
# Gaps cost memory but no bytes of file, so a few bytes could otherwise ask for gigabytes.
MOST_GAP_SAMPLES = 50_000_000
MOST_CHANNELS = 4096
LOWEST_RATE = 1.0
HIGHEST_RATE = 1e6
BEAT_INTERVALS = "a list of beat intervals, and not an ECG. Run `ecgfast hrv` on it."
_LIBRARIES = (
    r"wfdb|edfio|nptdms|scipy\.io|numpy\.lib|pydicom|bioread|pyxdf|h5py|pyarrow|sierraecg"
    r"|ecgfast\.io\."
)
_LOGGERS = ("pydicom", "bioread", "pyxdf.pyxdf")


@dataclass(frozen=True)
class Samples:
    """A channel, ready to be read in part.

    `take(first, last)` gives those samples in the channel's own unit, as an array that the caller
    may change. `no_rate` says why `fs` is None, to follow the file's name in a message.
    """

    length: int
    take: Callable[[int, int], Floats]
    fs: float | None = None
    resolution: float | None = None
    no_rate: str = "has no sampling rate and no time column"
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a file. `open` takes the rate that the user gave, if any."""

    label: str | None
    unit: str | None
    open: Callable[[float | None], Samples]
    # True where the file says so by other means than the label.
    is_ecg: bool = False
    # What the file itself says is wrong with the channel, such as "disconnected".
    fault: str | None = None


@dataclass(frozen=True)
class Contents:
    """One recording. `details` is called only on request, and before the file is closed.

    `prepare` is told which channels will be opened, so that one pass over the file can serve all.
    """

    channels: list[Channel]
    details: Callable[[], Details] = Details
    prepare: Callable[[list[Channel]], None] = lambda channels: None


@dataclass(frozen=True)
class Listing:
    """What a file of several recordings holds, by name. It is not empty, and keeps nothing open."""

    members: dict[str, Callable[[ExitStack], "Opened"]]
    # Whether a member may hold several in its turn, judged without unpacking it.
    may_nest: Callable[[str], bool] = lambda name: False


Opened = Contents | Listing


def numbered(members: Sequence[Callable[[ExitStack], Opened]], stack: ExitStack) -> Opened:
    """Return the only one of `members`, or else all of them by number from 1."""
    if len(members) == 1:
        return members[0](stack)
    return Listing({str(number): member for number, member in enumerate(members, 1)})


@dataclass(frozen=True)
class InputFile:
    """A file to read. `path` may be a private copy of the one called `name`.

    `beside(name)` finds another file of the same folder. `depth` counts the archives around it,
    and `allowance` is its share of the bytes that those may unpack to.
    """

    path: Path
    name: str
    beside: Callable[[str], Path | None]
    depth: int = 0
    allowance: int | None = None

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


def too_large(message: str) -> ReadError:
    return ReadError(message, code="too-large")


def refuse_long_gaps(missing: float) -> None:
    if missing > MOST_GAP_SAMPLES:
        raise too_large(
            f"has gaps of {missing:,.0f} samples in all, and the limit is {MOST_GAP_SAMPLES:,}. "
            f"Read one stretch at a time with --start and --stop."
        )


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises into a ReadError.

    The library's own words are dropped, because they may quote a header, and so a patient's name.
    """
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            # The readers make their own checks, and word their own warnings.
            warnings.filterwarnings("ignore", module=_LIBRARIES)
            silence = logging.Filter("nothing")
            for logger in map(logging.getLogger, _LOGGERS):
                logger.addFilter(silence)
                stack.callback(logger.removeFilter, silence)
            yield
    except (EcgError, PermissionError):
        raise
    except ImportError as error:
        raise broken_installation(error.name or f"for {kind}", error) from error
    except MemoryError:
        raise ReadError(
            "needs more memory than there is. Take a part with --start and --stop."
        ) from None
    except BaseException as error:
        # A library written in Rust reports a panic with an error that is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise ReadError(
            f"is damaged, or is not valid {kind} ({type(error).__name__}). Copy or export it again."
        ) from None
