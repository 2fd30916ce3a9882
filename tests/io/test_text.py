"""Text as people, spreadsheets and serial ports write it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import EcgWarning, ReadError, read
from ecgfast.io import list_leads
from ecgfast.io.text import columns as text_columns
from ecgfast.io.text import rows
from ecgfast.io.text.dialect import Dialect
from support.files import counts, read_noting, table, wave

X, COUNTS = wave(600), counts(600) + 2048
T = np.round(np.arange(600) / 250, 3)
CLEAN = table(T, X, header="Time (s),ECG (mV)")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def commas(values):
    return [str(value).replace(".", ",") for value in values]


def quoted(values):
    return [f'"{value}"' for value in values]


SPELLINGS = {
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "CR only": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "semicolons and decimal commas": GERMAN,
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "bars": CLEAN.replace(",", "|"),
    "aligned": table(
        [f"{t:8.3f}" for t in T],
        [f"{x:9.3f}" for x in X],
        header=" Time (s)  ECG (mV)",
        separator="",
    ),
    "padded": CLEAN.replace(",", ", "),
    "quoted decimal commas": table(
        quoted(commas(T)), quoted(commas(X)), header='"t [s]","EKG [mV]"'
    ),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,")[:-1],
    "title and empty rows": f"sep=;\nRuhe-EKG vom 02.01.2020;\n;\n{GERMAN};\n;\n",
    "units row": table(T, X, header="Time,ECG\ns,mV"),
    "row of dashes": table(T, X, header="Time,ECG_mV\n-,-"),
    "comment as header": table(T, X, header="# made by a script\n# time ecg_mV", separator=" "),
    "columns swapped": table(X, T, header="ECG (mV),Time (s)"),
    "row names": table(quoted(range(1, 601)), T, X, header='"time" "ecg_mV"', separator=" "),
    "pandas index": table(range(600), T, X, header=",time,ecg (mV)"),
    "text column": table(T, ["ok"] * 600, X, header="Time,state,ECG/mV"),
    "scientific": table(
        [f"{t:.6E}" for t in T], [f"{x / 1000:.6e}" for x in X], header="t,ECG [V]"
    ),
    "full-width brackets": table(T, X, header="時間（秒），心電図（ｍＶ）"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "units in cells": table([f"{t} s" for t in T], [f"{x} mV" for x in X]),
    "rate above one column": table(X, header="Sampling rate: 250 Hz\nLow-pass: 150 Hz\nUnit: mV"),
    "rate as a column": table(X, [250] * 600, header="ecg_mV,fs"),
    "no last newline": CLEAN[:-1],
    "zero padding": CLEAN + "\0" * 5000,
    "thousands": table(T, quoted(f"{x * 1000:,.0f}" for x in X), header="Time,ECG (uV)"),
    "German thousands": table(
        commas(T),
        [f"{x * 1000:,.0f}".replace(",", ".") for x in X],
        header="Zeit;EKG (µV)",
        separator=";",
    ),
}


@pytest.fixture(params=["short", "long"])
def either_parser(request, monkeypatch):
    """A long file is converted in bulk, a block at a time, and must read the same."""
    if request.param == "long":
        monkeypatch.setattr(text_columns, "_LONG_FILE_BYTES", 0)
        monkeypatch.setattr(text_columns, "BLOCK_CHARS", 4000)
        monkeypatch.setattr(rows, "_PIECE_CHARS", 1500)


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_table_reads_the_same_however_it_is_spelled(saved, either_parser, name):
    rec = read(saved(SPELLINGS[name]))
    assert (rec.fs, rec.unit) == (250, "mV")
    assert_allclose(rec.signal, X, atol=1e-12)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((name, "Zeit;EKG (µV)") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((name, "Gerät 2\nZeit;EKG (µV)") for name in ("cp1252", "mac-roman", "cp850")),
        ("cp1251", "Время, с;ЭКГ, мкВ"),
        ("cp1252", "Unité: µV\nTemps;Dérivation I"),
        ("utf-8", "Zeit;EKG (ÂµV)"),
        ("ascii", "Zeit;EKG (?V)"),
    ],
)
def test_any_common_encoding_gives_the_unit(saved, encoding, header):
    text = table(T, COUNTS, COUNTS // 2, header=f"{header};Resp", separator=";")
    rec = read(saved(text, encoding=encoding))
    assert (rec.fs, rec.unit) == (250, "mV")
    assert_allclose(rec.signal, COUNTS / 1000)


@pytest.mark.parametrize("encoding", ["cp932", "gb18030", "cp949"])
def test_an_east_asian_code_page_keeps_samples_rate_and_unit(saved, encoding):
    text = table(T, COUNTS, header="時間;心電 (μV)", separator=";")
    rec = read(saved(text, encoding=encoding))
    assert (rec.fs, rec.unit) == (250, "mV")
    assert_allclose(rec.signal, COUNTS / 1000)


@pytest.mark.parametrize("padding", range(4))
def test_utf_8_is_known_wherever_a_character_falls(saved, padding):
    text = table(np.tile(X - 5, 15), header=" " * padding + "ECG").replace("-", "\u2212")
    assert_allclose(read(saved(text), 250).signal, np.tile(X - 5, 15))


@pytest.mark.parametrize("header", [None, "EKG", "Ruhe-EKG, Gerät 2"])
@pytest.mark.parametrize("values", [X, X * 1000 - 180.596, X + 5, X * 100 + 512.25])
def test_one_column_with_decimal_commas_is_one_sample_a_line(saved, either_parser, values, header):
    values = np.round(values, 3)
    assert_array_equal(read(saved(table(commas(values), header=header)), 100).signal, values)


def test_two_columns_of_whole_numbers_are_not_decimals(saved):
    assert_array_equal(read(saved(table(np.arange(600) * 4, COUNTS))).signal, COUNTS)
    assert_array_equal(read(saved(table(COUNTS, COUNTS // 3)), 100, 1).signal, COUNTS // 3)


def test_many_like_channels_are_not_taken_for_one_wrapped_list(saved):
    assert len(list_leads(saved(table(X, X + 0.001, X + 0.002, X + 0.001)))) == 4


def test_a_first_row_of_0_and_1_is_a_sample_unless_pandas_wrote_it(saved):
    assert read(saved("t,ecg\n0,1\n0.004,2.5\n")).signal.tolist() == [1, 2.5]
    assert_array_equal(read(saved(table(T, X, header="0,1"))).signal, X)


def test_clock_text_reads_in_a_long_file_too(saved, either_parser):
    rec = read(saved(table([f"'0:{t + 9:g}'" for t in T], X, header="'Elapsed time','MLII'")))
    assert rec.fs == 250
    assert_array_equal(rec.signal, X)


def test_a_number_thousands_of_digits_long_is_skipped(saved):
    with pytest.warns(EcgWarning, match="line 301"):
        read(saved(table(commas([*X[:300], "1." + "9" * 5000 + "x", *X[300:]]))), 100)
    assert len(read_noting(saved(table(commas([*X[:99], "1." + "9" * 5000]))), 100)[0].signal) >= 99


def test_a_wide_table_splits_each_line_a_few_times_and_not_once_a_column(saved, monkeypatch):
    splits, split = [], Dialect.split
    monkeypatch.setattr(Dialect, "split", lambda *both: splits.append(1) or split(*both))
    assert len(list_leads(saved(table(*[X[:40] + column for column in range(300)])))) == 300
    assert len(splits) < 600


def test_commas_as_both_separator_and_decimal_mark_are_refused(saved):
    with pytest.raises(ReadError, match="both its separator and its decimal mark"):
        read(saved(table(commas(T), commas(X), header="time,ecg")))


@pytest.mark.parametrize(
    "text",
    [
        *(separator.join(map(str, X)) for separator in (" ", ",", ", ", ";", "\t")),
        " ".join(commas(X)),
        str(X.tolist()),
        "[\n  " + ",\n  ".join(map(str, X)) + "\n]",
        table(*X.reshape(-1, 10).T, separator=" "),
        table(*X.reshape(-1, 8).T, ending=",\n"),
        "ECG," + ",".join(map(str, X)) + ",\n",
        "A title\n" + ";".join(commas(X)),
        ",".join(map(str, np.arange(600))) + "\n" + ",".join(map(str, X)),
        table([f"ecg:{x}" for x in X], ["bpm:70"] * 600, separator=" "),
        table(X, header="# 20 s\n02.01.2020\nvalue"),
    ],
    ids=range(15),
)
def test_a_bare_list_reads_in_any_arrangement(saved, text):
    assert_array_equal(read(saved(text), 100).signal, X)


def test_ragged_rows_keep_every_whole_sample(saved, either_parser):
    lines = CLEAN.splitlines()
    lines[5] += ",72"
    lines[400] += ",72,830"
    lines[9] += "\t"
    with pytest.warns(EcgWarning, match=r"2 rows \(the first is line 6\) with surplus"):
        assert_array_equal(read(saved("\n".join(lines))).signal, X)


@pytest.mark.parametrize("end", ["2.4", "2.4,", "2.4,-", "2.4,-0", "2.4,-0.", "2.4,-0.1", "2.4\n"])
def test_a_cut_last_line_is_skipped_with_a_warning(saved, either_parser, end):
    text = table(T, [f"{x:.3f}" for x in X], header="time,ecg") + end
    with pytest.warns(EcgWarning, match="line 602.*skipped"):
        assert_array_equal(read(saved(text)).signal, X)


def test_a_count_cut_short_is_not_a_sample(saved):
    with pytest.warns(EcgWarning, match="skipped"):
        assert_array_equal(read(saved(table(COUNTS) + "19"), 100).signal, COUNTS)


@pytest.mark.parametrize(
    "junk", [b"\xff\xfe\x00\x9c12", b"\x00\xf8x\x80", b"?#~5", b"\xf0\xe0~", b"48"]
)
def test_serial_junk_on_the_first_line_is_skipped_with_a_warning(saved, junk):
    with pytest.warns(EcgWarning, match=r"line 1\).*skipped"):
        rec = read(saved(junk + b"\r\n" + table(COUNTS, ending="\r\n").encode()), 100)
    assert_array_equal(rec.signal, COUNTS)


@pytest.mark.parametrize("row", [1, 300])
@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "#DIV/0!", "inf"])
def test_a_missing_cell_is_a_gap_in_its_place(saved, either_parser, cell, row):
    lines = CLEAN.split("\n")
    lines[row] = f"{T[row - 1]},{cell}"
    rec, _ = read_noting(saved("\n".join(lines)))
    assert rec.unit == "mV"
    assert_array_equal(rec.signal, np.where(np.arange(600) == row - 1, np.nan, X))


def test_a_garbled_row_leaves_a_gap_and_names_its_line(saved, either_parser):
    lines = CLEAN.split("\n")
    lines[451] = '1.8,"0.?1'
    rec, notes = read_noting(saved("\n".join(lines)))
    assert "line 452" in notes
    assert_array_equal(rec.signal, np.where(np.arange(600) == 450, np.nan, X))


def test_a_serial_monitor_log_reads_with_its_lead_off_marks(saved):
    stamps = [f"10:41:{7 + row // 8 * 0.032:06.3f}" for row in range(600)]
    values = ["!" if 300 <= row < 310 else count for row, count in enumerate(COUNTS)]
    rec = read(saved(table(stamps, values, separator=" -> ")))
    assert rec.fs == 250
    assert np.flatnonzero(np.isnan(rec.signal)).tolist() == list(range(300, 310))


def test_the_ecg_is_chosen_among_channels_by_its_label(saved):
    path = saved(table(T, X * 2, X * 3, X, X * 4, header="time,Resp,ECG_Rate,ECG_Raw,ECG_Clean"))
    assert list_leads(path) == ["Resp", "ECG_Rate", "ECG_Raw", "ECG_Clean"]
    assert_array_equal(read(path).signal, X)
    for lead in (0, "0", "resp"):
        assert_array_equal(read(path, lead=lead).signal, X * 2)
    with pytest.raises(ReadError, match=r"no lead 'V9'.*0: Resp, 1: ECG_Rate"):
        read(path, lead="V9")


@pytest.mark.parametrize("header", ["time,left,right", "left,right"])
def test_channels_with_no_ecg_label_are_listed(saved, header):
    columns = [T, X, X * 2][-len(header.split(",")) :]
    with pytest.raises(ReadError, match=r"--lead.*0: left, 1: right"):
        read(saved(table(*columns, header=header)), 250)


@pytest.mark.parametrize(
    ("title", "fs"),
    [
        ("fs=360", 360),
        ("Sampling Rate (Hz):= 1000.00", 1000),
        ("Abtastrate;1.000 Hz", 1000),
        ("sample_rate_hz=130", 130),
        ("Sample rate: 1 kHz", 1000),
        ("Sampling interval: 4 ms", 250),
        ("2 msec/sample", 500),
        ("ECG at 250 Hz", 250),
        ("Notch 50 Hz, bandwidth 150 Hz", None),
        ("Heart rate: 72", None),
        ("EMG fs: 1000\nACC fs: 50", None),
    ],
)
def test_a_rate_is_taken_from_a_title_only_where_it_is_clear(saved, title, fs):
    path = saved(table(X, header=title))
    if fs:
        assert read(path).fs == fs
    else:
        with pytest.raises(ReadError, match="--fs"):
            read(path)
