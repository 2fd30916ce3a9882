"""Tables of other shapes than a column for each channel."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import EcgWarning, ReadError, read, read_leads
from ecgfast.io import list_leads
from ecgfast.io.text import columns
from support import need_module
from support.files import counts, read_noting, table, wave

WIDE = pd.DataFrame({"time": np.arange(1000) / 250, "I": wave(), "II": wave()[::-1]})


def melted(heading="channel", order="by time"):
    long = WIDE.melt("time", var_name=heading, value_name="value (mV)")
    if order == "in packets":
        long = long.iloc[np.argsort(np.arange(2000) % 1000 // 50, kind="stable")]
    elif order == "by time":
        long = long.sort_values("time", kind="stable")
    return long.reset_index(drop=True)


def as_csv(frame, **options):
    return frame.to_csv(**{"index": False} | options).encode()


def as_parquet(frame):
    need_module("pyarrow")
    return frame.to_parquet()


@pytest.mark.parametrize("save", [as_csv, as_parquet, lambda frame: as_csv(frame, index=True)])
@pytest.mark.parametrize("order", ["by time", "by lead", "in packets"])
@pytest.mark.parametrize("heading", ["channel", "what"])
def test_a_long_table_has_a_channel_for_each_name(heading, order, save):
    leads = read_leads(save(melted(heading, order)))
    assert list(leads) == ["I", "II"]
    for name, rec in leads.items():
        assert (rec.fs, rec.unit) == (250, "mV")
        assert_array_equal(rec.signal, WIDE[name])


@pytest.mark.parametrize("save", [as_csv, as_parquet])
@pytest.mark.parametrize("keys", [("left", "right"), (0, 1)])
def test_keys_that_name_no_lead_are_offered_as_channels(keys, save):
    long = melted()
    long["channel"] = long["channel"].map(dict(zip(("I", "II"), keys, strict=True)))
    with pytest.raises(ReadError, match=f"2 channels.*{keys[1]}"):
        read(save(long))
    assert_array_equal(read(save(long), lead=1).signal, WIDE["II"])


def test_a_long_table_with_no_headings_or_with_a_column_of_units():
    assert_array_equal(read(as_csv(melted(), header=False), lead="II").signal, WIDE["II"])
    long = melted().set_axis(["time", "sensor", "value"], axis=1)
    long["unit"] = np.where(long["sensor"] == "I", "mV", "uV")
    long["value"] *= np.where(long["sensor"] == "I", 1, 1000)
    assert_allclose(read(as_csv(long), lead="II").signal, WIDE["II"])


def test_a_bad_row_of_a_long_table_is_reported_by_its_own_line():
    lines = as_csv(melted()).split(b"\n")
    lines[1001] += b"x"
    rec, notes = read_noting(b"\n".join(lines))
    assert "(line 1002)" in notes
    assert np.flatnonzero(np.isnan(rec.signal)).tolist() == [500]


@pytest.mark.parametrize(
    ("heading", "words"), [("type", "NNVNV"), ("phase", ["rest", "walk"]), ("lead", ["II"])]
)
def test_words_that_describe_the_samples_split_nothing(heading, words):
    labels = np.repeat(list(words), 1000 // len(words))
    rec = read(table(WIDE["time"], wave(), labels, header=f"time,ecg,{heading}").encode())
    assert_array_equal(rec.signal, wave())


@pytest.mark.parametrize("joint", [",", ";", " ", "\n", "\r\n"])
def test_numbers_before_the_samples_give_the_rate_and_gain(joint):
    rec = read(joint.join(map(str, ["F-0-01", 250, "II", 1000, *counts()])).encode())
    assert (rec.fs, rec.unit, rec.lead, rec.resolution) == (250, "mV", "II", 0.001)
    assert_allclose(rec.signal, wave())
    rec = read(joint.join(map(str, ["1577930645.000000", "256.000000", *wave()])).encode())
    assert rec.fs == 256
    assert_array_equal(rec.signal, wave())


@pytest.mark.parametrize("saves", [2, 3])
def test_a_table_that_pandas_saved_again_keeps_its_labels(saves):
    content = as_csv(WIDE, index=True)
    for _ in range(saves - 1):
        content = as_csv(pd.read_csv(io.BytesIO(content)), index=True)
    assert (list_leads(content), read(content).fs) == (["I", "II"], 250)


@pytest.mark.parametrize(("prefix", "index"), [("s", False), ("V", True), ("", True)])
def test_few_rows_under_many_headings_are_not_read_sideways_in_silence(prefix, index):
    frame = pd.DataFrame([wave(5000) + row for row in range(30)]).round(3).add_prefix(prefix)
    with pytest.warns(EcgWarning, match="a signal in each row"):
        rec = read(as_csv(frame, index=index), 250, 2)
    assert_allclose(rec.signal, wave(5000) + 2)


def test_a_short_table_of_many_named_signals_is_read_by_columns():
    short = WIDE[:30]
    frame = pd.concat([short, *(short["I"].rename(f"eeg{n}") for n in range(100))], axis=1)
    assert_array_equal(read(as_csv(frame), lead="II").signal, short["II"])
    frame = pd.concat([short, pd.DataFrame(np.ones((30, 5000))).add_prefix("eeg")], axis=1)
    with pytest.raises(ReadError, match="5,003 columns"):
        read(as_csv(frame))


def test_all_leads_are_parsed_in_one_pass_and_a_bad_cell_costs_only_its_own(monkeypatch):
    passes, load = [], columns._load
    monkeypatch.setattr(columns, "_load", lambda *given: passes.append(1) or load(*given))
    assert_array_equal(read_leads(as_csv(WIDE))["II"].signal, WIDE["II"])
    assert len(passes) == 1
    spoiled = WIDE.astype(object)
    spoiled.loc[700, "II"] = "1.2.3"
    with pytest.warns(EcgWarning):
        leads = read_leads(as_csv(spoiled))
    assert [np.isnan(rec.signal).sum() for rec in leads.values()] == [0, 1]


def test_a_key_in_another_case_is_the_same_channel_and_a_garbled_one_is_a_gap():
    long = melted()
    long.loc[[0, 500], "channel"] = "i", "<b>I</b>"
    with pytest.warns(EcgWarning, match="a gap"):
        leads = read_leads(as_csv(long))
    assert_array_equal(leads["I"].signal, np.where(np.arange(1000) == 250, np.nan, WIDE["I"]))


def test_utf_8_with_only_minus_signs_is_not_taken_for_a_code_page():
    content = as_csv(melted()).replace(b"-", "\u2212".encode())
    assert_array_equal(read(content).signal, WIDE["I"])
