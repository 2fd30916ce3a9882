"""A page of variability for each file of a study."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ecgfast.errors import InputError
from ecgfast.plots.saving import missing_glyphs_allowed, save_figure
from ecgfast.plots.variability import draw_variability
from ecgfast.storage import replacing
from ecgfast.study.epochs import Epoch
from ecgfast.study.measuring import Study
from ecgfast.study.sources import StudyFile
from ecgfast.study.table import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextmanager
def study_pages(path: Path, study: Study) -> Iterator[Callable[[StudyFile, list[Row]], None]]:
    """Yield a function that adds a file's page. Only a PDF can hold more than one."""
    from matplotlib.backends.backend_pdf import PdfPages

    if path.suffix.lower() == ".pdf":
        with replacing(path) as stream, PdfPages(stream) as document, missing_glyphs_allowed():
            yield lambda file, rows: document.savefig(_page(study, file, rows), dpi=150)
        return
    figures: list[Figure] = []

    def add(file: StudyFile, rows: list[Row]) -> None:
        if figures:
            raise InputError("to draw several files, end --plot in .pdf.")
        figures.append(_page(study, file, rows))

    yield add
    save_figure(figures[0], path)


def _page(study: Study, file: StudyFile, rows: list[Row]) -> "Figure":
    from matplotlib.figure import Figure

    epochs, conditions, seen = study.epochs_of(file), {}, Counter[str]()
    for epoch in epochs:
        if epoch.condition is not None and epoch.start < file.duration:
            seen[epoch.condition] += 1
            repeat = f" ({seen[epoch.condition]})" if seen[epoch.condition] > 1 else ""
            conditions[epoch.condition + repeat] = study.result(file, epoch)
    whole = study.result(file, Epoch() if conditions else epochs[0])
    windows = [((row["start"] + row["stop"]) / 2, row["rmssd"]) for row in rows if study.window]
    figure = Figure(layout="constrained")
    draw_variability(figure, whole, conditions, windows, title=file.name)
    return figure
