"""A report as one HTML page. Everything is escaped, since labels come from users' files."""

import functools
import re
from importlib.metadata import version

import jinja2
import numpy as np

from ecgfast.arrays import Floats
from ecgfast.plots import paper
from ecgfast.report import strips, wording
from ecgfast.report.blocks import ReportBlock, needs_landscape

# A path counts time in samples and height in these steps, which keeps its numbers short.
_STEP_MM = 0.05


def _trace_path(millimetres: Floats) -> str:
    steps, parts = np.rint(millimetres / _STEP_MM), []
    for first, last in strips.unbroken_parts(steps):
        rises = np.diff(steps[first:last]).astype(int).tolist()
        parts.append(f"M{first} {steps[first]:.0f}l" + " ".join(f"1 {rise}" for rise in rises))
    return "".join(parts).replace(" -", "-")


def _points(points: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:g} {y:g}" for x, y in points)


def _draw(block: ReportBlock) -> str:
    """Each kind of block has the macro of its own name."""
    macros = _templates().get_template("blocks.html").module
    drawn: str = getattr(macros, type(block).__name__)(block)
    return drawn


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ecgfast.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "trace_path": _trace_path,
        "points": _points,
        "unbroken": lambda text: re.sub(r"(?<=\d) (?=[a-z])", "\N{NO-BREAK SPACE}", text),
    }
    environment.globals |= {"paper": paper, "strips": strips, "wording": wording, "draw": _draw}
    environment.globals["trace_scale"] = f"scale({strips.SAMPLE_MM:g} {-_STEP_MM:g})"
    return environment


def render_page(blocks: list[ReportBlock]) -> bytes:
    template = _templates().get_template("page.html")
    page = template.render(blocks=blocks, wide=needs_landscape(blocks), version=version("ecgfast"))
    return page.encode()
