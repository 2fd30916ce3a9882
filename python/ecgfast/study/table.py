"""`hrv_table`: a tidy table of variability, with a row for each file, condition or window."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ecgfast.errors import EcgError, EcgWarning, InputError
from ecgfast.io.loading import LeadChoice
from ecgfast.study.epochs import Epoch, as_epochs
from ecgfast.study.measuring import Stretch, Study
from ecgfast.study.sources import StudyFile, StudyReader
from ecgfast.variability import HRV_MEASURES
from ecgfast.variability.measures import Artefacts, Detrend
from ecgfast.variability.reading.choices import Choices
from ecgfast.variability.spectrum import Bands

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]

_COUNTS = ("nn_count", "excluded", "corrected")
_NUMBERS = ("start", "stop", *HRV_MEASURES, "coverage")
_OWN_COLUMNS = {"file", "source", "condition", *_NUMBERS, *_COUNTS, "withheld", "error"}


def hrv_table(
    sources: Any,
    *,
    epochs: Any = None,
    window: float | None = None,
    step: float | None = None,
    artefacts: Artefacts = "drop",
    detrend: Detrend = "none",
    bands: Bands | None = None,
    fs: float | None = None,
    lead: LeadChoice = None,
    column: int | str | None = None,
    unit: Literal["ms", "s", "samples"] | None = None,
    kind: Literal["intervals", "times"] | None = None,
) -> "pandas.DataFrame":
    """Measure heart-rate variability by file, by condition or by sliding window.

    Parameters
    ----------
    sources : path, Recording, Leads or BeatIntervals; or a list of those, or a dict by name
        A path may be an ECG, a list of intervals, or a folder or archive of both.
    epochs : path, DataFrame or dict, optional
        The conditions: a table with the columns condition, start, stop and perhaps file, or a dict
        such as `{"rest": (0, 300)}`. Times are seconds from the start of each recording.
    window, step : float, optional
        The seconds in each window, and from one to the next. By default they do not overlap.
        With `epochs`, windows slide within each.
    artefacts, detrend, bands : optional
        As in `hrv`.
    fs, lead : optional
        As in `read_leads`. `fs` serves only the files that state no rate.
    column, unit, kind : optional
        As in `read_intervals`.

    Returns
    -------
    DataFrame
        `file`, `source` ("ecg" or "intervals"), `condition`, any other columns of `epochs`, `start`
        and `stop`; each measure of `HRV`, NaN if withheld; the intervals measured (`nn_count`),
        `excluded` and `corrected`; `coverage`, the percent of the time that they fill;
        the reasons in `withheld`; and `error`.

    Raises
    ------
    EcgError
        If nothing can be measured. Otherwise a bad file gets a row with its `error`, and a warning.

    Examples
    --------
    >>> import ecgfast
    >>> intervals = ecgfast.BeatIntervals([990, 1010] * 60 + [595, 605] * 100)
    >>> table = ecgfast.hrv_table(intervals, epochs={"rest": (0, 120), "task": (120, 240)})
    >>> table[["condition", "mean_hr", "rmssd", "excluded"]].round()
      condition  mean_hr  rmssd  excluded
    0      rest     60.0   20.0         0
    1      task    100.0   10.0         0
    """
    import pandas

    study = Study(
        [Epoch()] if epochs is None else as_epochs(epochs), window, step, artefacts, detrend, bands
    )
    skipped = [Path(epochs)] if isinstance(epochs, str | os.PathLike) else []
    reader = StudyReader(Choices(column, unit, kind, fs), lead, skipped)
    rows = [as_cells(row) for _, own in measure_files(study, reader, sources) for row in own]
    kinds = dict.fromkeys(_NUMBERS, float) | dict.fromkeys(_COUNTS, int)
    return pandas.DataFrame(rows).astype(kinds)


def measure_files(
    study: Study,
    reader: StudyReader,
    sources: Any,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Iterator[tuple[StudyFile, list[Row]]]:
    """Yield each file with its rows, and at the end raise if none could be measured."""
    found, measured = reader.find(sources), False
    if not found:
        raise InputError("sources is empty. Give a file, a folder or a recording.")
    errors: dict[str, EcgError] = {}
    for done, (name, source) in enumerate(found):
        progress(done, len(found))
        for file in reader.read(name, source):
            for message in file.warnings:
                warnings.warn(message, EcgWarning, stacklevel=2)
            rows = []
            for stretch in study.measure(file):
                rows.append(_row(file, stretch))
                measured |= stretch.error is None
                if stretch.error:
                    errors[str(stretch.error)] = stretch.error
            yield file, rows
    study.warn_of_unmatched()
    for message in list(errors)[0 if measured else 1 :]:
        warnings.warn(message, EcgWarning, stacklevel=2)
    if not measured:
        raise next(iter(errors.values()))


def _row(file: StudyFile, stretch: Stretch) -> Row:
    epoch, result = stretch.epoch, stretch.result
    row: Row = {"file": file.name, "source": file.source, "condition": epoch.condition}
    row |= {f"{key}_" if key in _OWN_COLUMNS else key: cell for key, cell in epoch.extras.items()}
    row |= {"start": epoch.start, "stop": epoch.stop and round(epoch.stop, 6)}
    if result is None or epoch.stop is None:
        row |= dict.fromkeys(HRV_MEASURES) | dict.fromkeys(_COUNTS, 0)
        return row | {"coverage": None, "withheld": {}, "error": str(stretch.error)}
    values = result.to_dict()
    withheld = values.pop("withheld")
    coverage = min(100.0, float(result.nn.sum()) / 10 / (epoch.stop - epoch.start or 1))
    return row | values | {"coverage": coverage, "withheld": withheld, "error": None}


def _by_reason(withheld: dict[str, str]) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name in HRV_MEASURES:
        if name in withheld:
            names[withheld[name]].append(name)
    return names


def as_cells(row: Row) -> Row:
    """Return a row with `withheld` as one cell, such as "gaps: lf hf; too-short: sdann"."""
    reasons = (f"{why}: {' '.join(names)}" for why, names in _by_reason(row["withheld"]).items())
    return row | {"withheld": "; ".join(reasons)}
