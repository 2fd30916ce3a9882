"""Opens a PDF whose ECG is drawn as lines, as those of watches and most recorders are."""

from contextlib import ExitStack
from functools import partial

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.formats.pdf.captions import lead_in_caption, page_details, recorded_at
from ecgfast.io.formats.pdf.drawing import MOST_BYTES, Page, Phrase, read_pages
from ecgfast.io.formats.pdf.joining import join_leads, with_leads
from ecgfast.io.formats.pdf.strips import Sheet, find_strips, with_zeros
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import Channel, Contents, InputFile, Opened, Samples, numbered, too_large
from ecgfast.leads import STANDARD_LEADS

_ADVICE = (
    "Save the PDF from the recorder's own app, or export the samples: export.zip from Apple "
    "Health, .atc from Kardia, signal.csv from Withings, or XML, DICOM or SCP-ECG from a clinic."
)


def _no_trace(pages: list[Page]) -> ReadError:
    if any(page.has_picture for page in pages):
        return unsupported(f"is a PDF with a scan or a picture, and no drawn ECG. {_ADVICE}")
    return unsupported(f"is a PDF with no trace on ECG paper in it. {_ADVICE}")


def _recordings(pages: list[Page]) -> list[tuple[list[Sheet], list[Phrase]]]:
    """Return the sheets and the text of each recording, which may have a title page."""
    found: list[tuple[list[Sheet], list[Phrase]]] = []
    date, columns = None, set[str]()
    for page in pages:
        sheet = Sheet(page)
        own = recorded_at(sheet.lines)
        # Leads that share a row are printed once for each recording.
        shared = {label.text for labels in sheet.labels if len(labels) > 1 for label in labels}
        if not found or (own and own != date and found[-1][0]) or shared & columns:
            found.append(([], []))
            date, columns = None, set()
        date, columns = date or own, columns | shared
        found[-1][0].extend([sheet] if sheet.rows else [])
        found[-1][1].extend(sheet.lines)
    return [(sheets, lines) for sheets, lines in found if sheets]


def _open(signal: Floats, fs: float, notes: list[str], _: float | None) -> Samples:
    return Samples(len(signal), lambda first, last: signal[first:last].copy(), fs, notes=notes)


def _open_recording(
    sheets: list[Sheet], lines: list[Phrase], refusal: ReadError, stack: ExitStack
) -> Contents:
    notes: list[str] = []
    strips = with_leads(find_strips(sheets, notes), lead_in_caption(lines), notes)
    if not strips:
        raise refusal
    signals, fs = join_leads(with_zeros(strips), notes)
    raw = {strip.lead for strip in strips if strip.millivolt is None}
    # The rhythm strip of a twelve-lead page comes first, and so is the default.
    order: list[str | None] = [lead for lead in STANDARD_LEADS if lead in signals]
    order += [lead for lead in signals if lead not in order]
    order.sort(key=lambda lead: -round(np.isfinite(signals[lead]).sum() / fs))
    channels = [
        Channel(
            lead,
            None if lead in raw else "mV",
            partial(_open, signals[lead], fs, list(dict.fromkeys(notes))),
            is_ecg=True,
        )
        for lead in order
    ]
    return Contents(channels, partial(page_details, lines))


def open_pdf(file: InputFile, stack: ExitStack) -> Opened:
    if file.path.stat().st_size > MOST_BYTES:
        raise too_large("is over 256 MB, the limit for a PDF.")
    pages = read_pages(file.path.read_bytes())
    if not (recordings := _recordings(pages)):
        raise _no_trace(pages)
    members = [partial(_open_recording, *found, _no_trace(pages)) for found in recordings]
    return numbered(members, stack)
