"""The splits of PTB-XL, the 2017 Challenge and LUDB."""

import pytest

from ecgfast import InputError, ReadError
from ecgfast.datasets.corpora import challenge_records, ludb_records, ptbxl_records
from support import need_data


def test_no_person_of_ptbxl_is_on_both_sides():
    train, test = (ptbxl_records(split, need_data("ptbxl")) for split in ("train", "test"))
    assert (len(train), len(test)) == (17418, 2183)
    assert {record.fold for record in test} == {9}
    assert not {record.person for record in train} & {record.person for record in test}
    first = train[0]
    assert (first.number, first.person, first.day, first.paced) == (1, 15709, "1984-11-09", False)
    assert first.codes == {"NORM": 100, "LVOLT": 0, "SR": 0}
    assert all(record.paced for record in train if "PACE" in record.codes)
    # The header gives each lead's first sample.
    assert [first.read(lead).signal[0] for lead in ("I", "II")] == pytest.approx([-0.119, -0.055])


def test_the_challenge_is_split_by_number():
    train, test = (challenge_records(split, need_data("cinc2017")) for split in ("train", "test"))
    assert (len(train), len(test)) == (5117, 1706)
    assert [record.name for record in train[:4]] == ["A00002", "A00003", "A00004", "A00007"]
    assert {record.label for record in test} == set("NAO~")
    assert (test[0].name, test[0].read().fs, test[0].read().signal.size) == ("A00001", 300, 9000)


def test_ludb_is_split_by_number():
    train, test = (ludb_records(split, need_data("ludb")) for split in ("train", "test"))
    assert sorted(record.number for record in train + test) == list(range(1, 200, 2))
    assert (train[0].number, test[0].number, test[-1].read("ii").fs) == (1, 3, 500)


@pytest.mark.parametrize("records", [ptbxl_records, challenge_records, ludb_records])
def test_a_misspelt_split_is_not_the_test_split(records):
    with pytest.raises(InputError, match="'train' or 'test', got 'Train'"):
        records("Train")


@pytest.mark.parametrize(
    ("records", "table"),
    [(ptbxl_records, "ptbxl/ptbxl_database.csv"), (challenge_records, "cinc2017/REFERENCE-v3.csv")],
)
def test_a_missing_or_damaged_table_is_named(records, table, tmp_path):
    file = tmp_path / table
    file.parent.mkdir()
    with pytest.raises(ReadError, match=f"has no {file.name}") as raised:
        records("train", tmp_path)
    assert raised.value.code == "database-missing"
    file.write_text("<html>\nSign in\n</html>\n")
    with pytest.raises(ReadError, match="not as it was published"):
        records("train", tmp_path)
