"""The PDF: its scale on paper, and its text."""

import numpy as np
import pytest

import ecgfast
from ecgfast import InputError, Recording
from support import need_data, need_module
from support.analyses import beatless

PIXELS_A_MM = 8


@pytest.fixture
def pdf_of(tmp_path):
    opened = []

    def pdf(source, **options):
        ecgfast.write_report(source, tmp_path / "r.pdf", **options)
        opened.append(need_module("pypdfium2").PdfDocument((tmp_path / "r.pdf").read_bytes()))
        return opened[-1]

    yield pdf
    for document in opened:
        document.close()


def words_of(document):
    return " ".join(" ".join(page.get_textpage().get_text_bounded().split()) for page in document)


def test_a_second_is_25_mm_and_a_millivolt_10(pdf_of):
    # Waves of 1 mV from crest to trough, at 5 Hz.
    waves = Recording(0.5 * np.sin(np.pi * np.arange(15_000) / 50), 500, unit="mV")
    document = pdf_of(beatless(rhythm="unreadable", source=waves))
    assert np.multiply(document[0].get_size(), 25.4 / 72) == pytest.approx([210, 297], abs=0.1)
    pixels = document[0].render(scale=PIXELS_A_MM * 25.4 / 72).to_numpy()[..., :3].astype(int)
    pink = (np.ptp(pixels, axis=2) > 15) & (pixels.min(axis=2) > 150)
    rows = np.flatnonzero(pink[:, 30 * PIXELS_A_MM : 180 * PIXELS_A_MM].mean(axis=1) > 0.95)
    top = rows[np.isin(rows + 30 * PIXELS_A_MM, rows)][0]
    paper = pixels[top + 5 * PIXELS_A_MM : top + 25 * PIXELS_A_MM, 50 * PIXELS_A_MM :]
    ink = paper[:, : 100 * PIXELS_A_MM].max(axis=2) < 110
    heights = (ink * np.arange(len(ink))[:, None]).sum(axis=0) / ink.sum(axis=0) / PIXELS_A_MM
    assert np.ptp(heights) == pytest.approx(10, abs=0.5)
    crests = np.flatnonzero(np.diff((heights > heights.mean()).astype(int)) > 0)
    assert np.diff(crests).mean() / PIXELS_A_MM == pytest.approx(5, abs=0.01)


def test_half_a_minute_fits_one_page_and_a_header_stays_text(pdf_of, watch_export):
    name = "Зоя <b>&amp;<img src=x/>"
    export = watch_export(ecgfast.simulate(seconds=30, fs=250).signal, name=name)
    document = pdf_of(export.encode(), personal=True)
    assert len(document) == 1
    assert name in words_of(document)
    assert "Зоя" not in str(document.get_metadata_dict())


def test_twelve_leads_lie_across_the_first_page(pdf_of):
    page = pdf_of(need_data("device-files", "twelve-lead.dcm"))[0]
    assert page.get_width() > page.get_height()
    assert all(words in words_of([page]) for words in ("aVF", "V6", "QTc", "judge infarction"))


def test_a_folder_has_its_table_and_then_each_recording(pdf_of, folder):
    first, *others = pdf_of(folder)
    assert "Not opened" in words_of([first])
    assert "Fast heart rate" in words_of(others[:1])


def test_a_recording_is_not_replaced_by_its_report(tmp_path, folder):
    (path := tmp_path / "watch.pdf").write_bytes(kept := (folder / "c.csv").read_bytes())
    with pytest.raises(InputError, match="among the recordings"):
        ecgfast.write_report(path, path, overwrite=True)
    assert path.read_bytes() == kept
