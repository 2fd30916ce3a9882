"""Layouts of the same devices as the shared exports, which differ from those in detail."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import EcgWarning, ReadError, read
from ecgfast.io import list_leads
from support.files import counts, lvm, lvm_segment, table, wave

X, COUNTS, ROWS = wave(600), counts(600), np.arange(600)
MICROVOLTS = np.round(X * 1000.37, 3)
ARABIC = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")


def swap(text):
    return text.translate(str.maketrans(".,", ",."))


WATCH_LOCALES = {
    "en grouped": ("Sample Rate,512 hertz", "Unit,µV", lambda v: f"{v:,}"),
    "en saved again": ("Sample Rate,512 hertz", "Unit,µV", lambda v: f"{v},"),
    "de grouped": ("Abtastrate,511,562\u00a0Hertz", "Einheit,µV", lambda v: swap(f"{v:,}")),
    "fr quoted": ('Fréquence,"511,562 hertz"', "Unité,µV", lambda v: f'"{swap(str(v))}"'),
    "sv": (
        "Frekvens,511,562 hertz",
        "Enhet,µV",
        lambda v: swap(f"{v:,}").replace(".", "\u202f").replace("-", "\u2212"),
    ),
    "ru": ("Частота,511,562 герца", "Единица,мкВ", lambda v: swap(str(v))),
    "ja": ("サンプルレート,511.562ヘルツ", "単位,μV", str),
    "ar": ("معدل,٥١١٫٥٦٢ هرتز", "الوحدة,µV", lambda v: "\u061c" + str(v).translate(ARABIC)),
}


def watch(rate, unit, samples):
    head = 'Name,Jane Quillfeather\nBorn,09.03.1971\nVersion,2\nX,"Watch6,2"\n'
    return f"{head}{rate}\n\n\nAvledning,Avledning I\n{unit}\n\n{table(samples)}"


@pytest.mark.parametrize("locale", WATCH_LOCALES)
def test_a_watch_export_reads_in_any_locale(saved, locale):
    rate, unit, spell = WATCH_LOCALES[locale]
    rec = read(saved(watch(rate, unit, [spell(value) for value in MICROVOLTS.tolist()])))
    assert (rec.fs, rec.unit, rec.lead) == (512 if "512" in rate else 511.562, "mV", "Lead I")
    assert_allclose(rec.signal, MICROVOLTS / 1000, atol=1e-12)


def test_a_watch_export_split_by_a_spreadsheet_is_refused(saved):
    samples = [str(value).replace(".", ";") for value in MICROVOLTS]
    with pytest.raises(ReadError, match="split at the decimal comma"):
        read(saved(watch("Messrate;512;508 Hertz", "Einheit;µV", samples)))


@pytest.mark.parametrize("columns", [(0, 1, 3), (0, 1, 2, 3), (0, 2, 3)])
def test_polar_is_timed_by_the_sensor_and_not_by_the_phone(saved, columns):
    known = [
        ("Phone timestamp", [f"2021-07-10T04:01:{10 + r // 73 * 0.57:06.3f}" for r in ROWS]),
        ("sensor timestamp [ns]", 599_616_000_000_000_000 + ROWS * 7_695_000),
        ("timestamp [ms]", [swap(f"{row * 7.695:.3f}") for row in ROWS]),
        ("ecg [uV] ", COUNTS),
    ]
    labels, values = zip(*(known[index] for index in columns), strict=True)
    rec = read(saved(table(*values, header=";".join(labels), separator=";")))
    assert rec.fs == pytest.approx(129.9545, abs=1e-3)
    assert_allclose(rec.signal, X)


def test_ecglogger_rows_may_carry_a_heart_rate_and_a_marker(saved):
    tails = [",52,1156" if row % 130 == 9 else ",,,felt odd" * (row == 77) for row in range(600)]
    cells = [f"{x}{tail}" for x, tail in zip(X, tails, strict=True)]
    stamps = 1625889697969255482 + ROWS * 7_692_308
    rec = read(saved(table(stamps, cells, header="time,ecg,hr,rr,marker")))
    assert (rec.fs, rec.unit) == (130, "mV")
    assert_array_equal(rec.signal, X)


def test_physionet_rows_may_be_counted_in_a_stated_interval(saved):
    header = "'sample interval','II','V'\n'0.008 sec','mV','mV'"
    rec = read(saved(table(ROWS, ["-", *X[1:]], X, header=header)))
    assert (rec.fs, rec.unit, rec.lead) == (125, "mV", "II")
    assert_array_equal(rec.signal, [np.nan, *X[1:]])


def test_opensignals_finds_the_ecg_by_its_sensor_across_devices(saved):
    def device(position, sensors):
        inputs = [f"CH{index + 1}" for index in range(len(sensors))]
        layout = {"column": ["nSeq", "DI", *inputs], "sensor": sensors, "position": position}
        return layout | {"sampling rate": 700, "convertedValues": 1}

    devices = json.dumps({"b": device(1, ["EDA", "ECG"]), "a": device(0, ["RESP"])})
    header = f"# OpenSignals Text File Format. Version 1\n# {devices}\n# EndOfHeader"
    zero = ROWS * 0
    path = saved(table(ROWS, zero, X * 2, ROWS, zero, X * 3, X, header=header, separator="\t"))
    rec = read(path)
    assert list_leads(path) == ["CH1", "CH1", "CH2"]
    assert (rec.fs, rec.unit) == (700, "mV")
    assert_array_equal(rec.signal, X)


def lvm_rows(*columns):
    return table(*columns, separator="\t")


STAMPS, BLANK = np.round(ROWS * 0.004, 6), [""] * 600
LVM_LAYOUTS = {
    "no time column": lvm(lvm_rows(BLANK, X), x_columns="No"),
    "decimal commas": lvm(lvm_rows(STAMPS, X)).replace(".", ","),
    "comma-separated": lvm(lvm_rows(STAMPS, X)).replace("\t", ","),
    "a time column each": lvm(
        lvm_rows(STAMPS * 4, X * 2, STAMPS, X),
        columns="X_Value\tResp\tX_Value\tECG\tComment",
        units="g\t\tVolts",
        delta="0.016\t\t0.004",
    ),
    "a comment": lvm(lvm_rows(STAMPS, [f"{X[0]}\tat rest", *X[1:]])),
    "headings repeated": lvm(lvm_rows(STAMPS[:200], X[:200]))
    + lvm_segment(lvm_rows(STAMPS[200:], X[200:])),
    "headings repeated, no time column": lvm(lvm_rows(BLANK[:200], X[:200]))
    + lvm_segment(lvm_rows(BLANK[200:], X[200:])),
}


@pytest.mark.parametrize("layout", LVM_LAYOUTS)
def test_labview_reads_in_each_of_its_layouts(saved, layout):
    with pytest.warns(EcgWarning, match="or it was amplified"):
        rec = read(saved(LVM_LAYOUTS[layout], "ecg.lvm"))
    assert (rec.fs, rec.unit) == (250, "mV")
    assert_allclose(rec.signal, X * 1000)


def test_labview_stamps_overrule_its_rounded_interval(saved):
    assert read(saved(lvm(lvm_rows(np.round(ROWS / 1024, 6), X), delta="0.000977"))).fs == 1024


def test_labview_without_timing_asks_for_the_rate(saved):
    with pytest.raises(ReadError, match="--fs"):
        read(saved(lvm(lvm_rows(ROWS * 1.0, X), delta="1.000000")))


def test_opensignals_follows_the_counter_of_the_device_that_has_the_ecg(saved):
    layout = {"column": ["nSeq", "DI", "PORT1_CHN1"], "sampling rate": 200}
    devices = {"a": layout | {"sensor": ["EDA"]}, "b": layout | {"sensor": ["ECGBIT"]}}
    header = f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader"
    columns = (ROWS, ROWS * 0, COUNTS * 2, ROWS + 20 * (ROWS >= 300), ROWS * 0, COUNTS)
    with pytest.warns(EcgWarning, match="gap of 0.1 s"):
        rec = read(saved(table(*columns, header=header, separator="\t")))
    assert_array_equal(rec.signal, np.insert(COUNTS * 1.0, 300, [np.nan] * 20))
