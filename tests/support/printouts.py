"""Draws ECG printouts to PDF, in the many ways that their makers do."""

import io
from itertools import pairwise

import numpy as np
from reportlab.pdfgen.canvas import Canvas

FS = 250
CAPTION = "25 mm/s, 10 mm/mV"


class Printout:
    """Places are in the paper's own millimetres, upwards. `pen` says how a trace is split up."""

    def __init__(self, mm=72 / 25.4, *, sideways=False, in_forms=False, pen="whole", **options):
        self._canvas = Canvas(out := io.BytesIO(), (900, 900), invariant=True, **options)
        self._out, self._mm, self._pen = out, mm, pen
        self._sideways, self._in_forms, self._forms = sideways, in_forms, 0
        self._begin()

    def _begin(self):
        if self._sideways:
            self._canvas.transform(0, 1, -1, 0, 900, 0)
        self._canvas.transform(self._mm, 0, 0, self._mm, 11.3, 7.9)

    def text(self, x, y, text):
        self._canvas.setFont("Helvetica", 3)
        self._canvas.drawString(x, y, text)

    def _stroke(self, points):
        path = self._canvas.beginPath()
        path.moveTo(*points[0])
        for before, point in pairwise(points):
            if self._pen == "curves" and len(points) > 6:
                path.curveTo(before[0], before[1] + 0.1, point[0], point[1] - 0.1, *point)
            else:
                path.lineTo(*point)
        self._canvas.drawPath(path)

    def lines(self, parts, grey=0.0):
        canvas = self._canvas
        if self._in_forms:
            # Drawn upside down at twice the size, in a form within a form.
            self._forms += 1
            inner, outer, box = f"a{self._forms}", f"b{self._forms}", (-999, -999, 999, 999)
            canvas.beginForm(inner, *box)
            parts = [np.array(part) * (2, -2) for part in parts]
        canvas.setStrokeGray(grey)
        canvas.setLineWidth(0.2)
        for part in parts:
            self._stroke(np.asarray(part, dtype=float).tolist())
        if self._in_forms:
            canvas.endForm()
            canvas.beginForm(outer, *box)
            canvas.transform(1, 0, 0, -1, -14, 0)
            canvas.doForm(inner)
            canvas.endForm()
            canvas.saveState()
            canvas.transform(0.5, 0, 0, 0.5, 7, 0)
            canvas.doForm(outer)
            canvas.restoreState()

    def grid(self, bottom, top, step=5):
        down = [[(x, bottom), (x, top)] for x in range(0, 271, step)]
        self.lines(down + [[(0, y), (270, y)] for y in range(bottom, top + 1, step)], 0.8)

    @staticmethod
    def pulse(zero, gain=10):
        return np.column_stack([[1, 2, 2, 7, 7, 10], zero + gain * np.array([0, 0, 1, 1, 0, 0])])

    def trace(self, values, zero, left=10, *, speed=25, gain=10, pulse=False):
        points = np.column_stack([left + np.arange(len(values)) * speed / FS, zero + gain * values])
        if self._pen == "sparse":
            bends = np.abs(np.diff(values, 2, prepend=9, append=9)) > 1e-9
            points = points[bends]
        if pulse:
            points = np.concatenate([self.pulse(zero, gain)[:-1], points])
        size, shared = {"segments": (1, 1), "pieces": (100, 1), "apart": (125, 0)}.get(
            self._pen, (len(points), 0)
        )
        parts = [points[at : at + size + shared] for at in range(0, len(points) - shared, size)]
        self.lines(parts)

    def next_page(self):
        self._canvas.showPage()
        self._begin()

    def picture(self):
        from PIL import Image

        self._canvas.drawInlineImage(Image.new("L", (20, 20)), 0, 0, 200, 100)

    def saved(self):
        self._canvas.save()
        return self._out.getvalue()


def watch(values, *, caption=CAPTION + ", Lead I", repeat=False, marks="grids", **options):
    """Three rows, of which the first has a pulse. `marks` is what shows each row's place."""
    page, size = Printout(**options), -(-len(values) // 3)
    page.text(10, 190, "Jane Quillfeather")
    page.text(10, 185, "Date of Birth: Mar 9, 1971 (Age 53)")
    page.text(150, 185, "Recorded on May 1, 2024 at 7:30 PM")
    page.text(10, 175, "Sinus Rhythm — 72 BPM Average")
    page.text(10, 20, caption)
    page.lines([page.pulse(140)], 0.4)
    if marks in ("lines", "one grid"):
        page.grid(30, 165)
    for row in range(3):
        zero = 140 - 43 * row
        if marks == "grids":
            page.grid(zero - 12, zero + 18, 1)
        elif marks == "lines":
            page.lines([[(0, zero), (270, zero)]])
        page.trace(values[row * size : (row + 1) * size + repeat], zero)
        page.lines([[(x, zero - 11), (x, zero - 9)] for x in range(19, 10 + size // 10, 20)])
    return page.saved()


def write_pdf(path, values):
    path.write_bytes(watch(values / 1000, in_forms=True, marks="lines", pageCompression=0))
    return path
