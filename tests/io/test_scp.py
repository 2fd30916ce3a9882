"""SCP-ECG: a real file, the standard's example, and each encoding."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgfast import EcgWarning, ReadError, read, read_leads
from ecgfast.io.formats.scp_huffman import decode, read_tables, undo_differences
from support.files import counts, wave
from support.scp import CUSTOM, write_scp


def test_a_real_file_has_eight_leads_that_beat_together(data):
    leads = read_leads(data / "more-files/eight-lead.scp")
    assert list(leads) == ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
    assert np.corrcoef(leads["V5"].signal, leads["V6"].signal)[0, 1] > 0.9


def test_the_example_in_the_standard():
    content = bytes.fromhex("ff837fe0e6f1536559b65b964b9600")
    values = decode(content, read_tables(struct.pack("<H", 19999)), 28)
    expected = "13 14 15 14 16 18 19 20 22 22 23 23 23 22 22 20 17 15 12 8 6 3 1 0 -2 -2 -3 -3"
    assert undo_differences(values, 2).tolist() == list(map(int, expected.split()))


@pytest.mark.parametrize("subtract", [False, True])
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("table", CUSTOM)
def test_every_lossless_encoding_gives_the_samples(tmp_path, table, order, subtract):
    leads = read_leads(write_scp(tmp_path / "a", counts(), table, order, subtract))
    assert_allclose([leads["I"].signal, leads["II"].signal], [wave(), 2 * wave()], atol=1e-12)


def test_a_lead_that_was_recorded_later_keeps_its_time(tmp_path):
    with pytest.warns(EcgWarning, match="in turn"):
        rec = read(write_scp(tmp_path / "a", counts(), delay=1000), lead="II")
    assert_allclose(rec.signal, np.append(np.full(1000, np.nan), 2 * wave()))


@pytest.mark.parametrize(
    ("variant", "cause", "code"),
    [
        ({"bimodal": True}, "bimodal compression", "unsupported-format"),
        ({"version": 30}, "version 3", "unsupported-format"),
        ({"order": 3}, "differences of order 3", "unsupported-format"),
        ({"delay": 10**9}, "4,000,000 samples", "too-large"),
    ],
)
def test_what_is_not_decoded_is_refused_by_name(tmp_path, variant, cause, code):
    with pytest.raises(ReadError, match=cause) as caught:
        read(write_scp(tmp_path / "a", counts(), **variant))
    assert caught.value.code == code


def test_one_wrong_bit_is_noticed(tmp_path):
    content = bytearray(write_scp(tmp_path / "a", counts()).read_bytes())
    content[600] ^= 4
    with pytest.raises(ReadError, match="checksum of section 6"):
        read(content)
