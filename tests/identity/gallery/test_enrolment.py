import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from ecgfast import EcgError, Gallery, GalleryError, InputError, Recording
from ecgfast.identity.gallery import EnrolmentWarning
from ecgfast.identity.gallery.enrolling import enroll_at
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.storage import database
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal
from ecgfast.signal.filters import resample
from support.galleries import at, person, save_csv


def caution(gallery, name, recording):
    with pytest.warns(EnrolmentWarning) as caught:
        gallery.enroll(name, recording)
    (only,) = caught
    return only.message


def test_a_second_person_under_a_name_is_warned_of_and_can_be_taken_out(filled):
    with Gallery(filled) as gallery:
        gallery.enroll("sim1", person(1, day=1))
        warning = caution(gallery, "sim1", person(11))
        assert warning.code == "second-person"
        assert gallery.verify("sim1", person(11, seed=1), update=True).updated
        assert gallery.remove_recording("sim1", warning.recording) == 2
        assert not gallery.verify("sim1", person(11, seed=1))
        assert gallery.verify("sim1", person(1, day=2))
    assert StoredSignal.pack(person(11), ENROLMENT).signal[100:130] not in filled.read_bytes()


def test_two_people_in_one_call_are_warned_of(gallery):
    warning = caution(gallery, "a", [person(1), person(11), person(1, day=1)])
    assert warning.recording == gallery.list_recordings("a")[1].id


def test_one_recording_under_two_names_is_warned_of_and_then_ties(filled):
    with Gallery(filled) as gallery:
        assert "also enrolled as 'sim2'" in str(caution(gallery, "twin", person(2)))
        match = gallery.identify(person(2, day=1))
        assert (match.name, match.code, set(match.tied)) == (None, "tie", {"sim2", "twin"})
        assert gallery.false_matches().pairs[0][:2] in (("sim2", "twin"), ("twin", "sim2"))


def test_a_converted_copy_is_known_whoever_enrolled_the_original_and_whenever(filled):
    with Gallery(filled) as gallery, Gallery(filled) as other:
        gallery.enroll("sim1", person(1, day=1))
        other.enroll("late", person(4))
        for original in (person(1, day=1), person(3), person(4)):
            copy = Recording(-1000 * resample(original.signal, 250, 360)[400:], 360)
            assert caution(gallery, f"copy {len(gallery)}", copy).code == "shared-recording"


def test_the_checks_can_be_left_out_and_a_repeat_is_not_checked(filled):
    with Gallery(filled) as gallery:
        assert gallery.enroll("sim1", person(2), warn=False) == 1
        assert gallery.enroll("sim1", person(2)) == 0


def test_checking_many_enrolments_indexes_each_person_only_a_few_times(gallery, monkeypatch):
    sizes, searcher_of = [], Roster.searcher_of
    spy = lambda roster, templates: sizes.append(len(templates)) or searcher_of(roster, templates)  # noqa: E731
    monkeypatch.setattr(Roster, "searcher_of", spy)
    for number in range(33):
        gallery.enroll(f"p{number}", person(number, seconds=8))
    assert sum(sizes) <= 32 * 4


def test_single_recordings_are_listed_and_removed_all_or_none(ruler, gallery):
    gallery.enroll("a", [at(0), at(10), at(20)])
    gallery.verify("a", at(0.5), update=True)
    first, second, third, update = gallery.list_recordings("a")
    assert (first.kind, first.seconds, first.fs, update.kind) == ("enrolment", 8, 250, "update")
    for ids, code in [
        ((first.id, "0"), "no-recording"),
        ((first.id, second.id, third.id), "last-enrolment"),
    ]:
        with pytest.raises(GalleryError) as caught:
            gallery.remove_recording("a", *ids)
        assert caught.value.code == code
    assert gallery.remove_recording("a", update.id) == 1
    assert gallery.remove_recording("a", second.id.upper()) == 1
    assert gallery.list_recordings("a") == [first, third]
    assert [bool(gallery.verify("a", at(place))) for place in (0, 10, 20)] == [True, False, True]


def test_an_array_with_its_rate_serves_as_a_recording(gallery):
    x, y = person(1).signal, person(1, day=1).signal
    assert gallery.enroll("a", x, fs=250) == 1
    assert gallery.enroll("a", x.tolist(), fs=250) == 0
    assert gallery.enroll("b", [person(3).signal, person(3, day=1)], fs=250) == 2
    assert gallery.identify(y, fs=250).name == gallery.verify("a", y, fs=250).name == "a"
    for call in (lambda: gallery.identify(y), lambda: gallery.enroll("c", y)):
        with pytest.raises(InputError) as caught:
            call()
        assert caught.value.code == "rate-needed"
    with pytest.raises(InputError, match=r"\(3000, 2\)"):
        gallery.enroll("c", np.column_stack([x, y]), fs=250)


def test_a_rejection_says_what_would_help(filled):
    with Gallery(filled) as gallery:
        assert {"short", "one-day"} <= {x.code for x in gallery.verify("sim1", person(11)).advice}
        gallery.enroll("sim1", person(1, day=1))
        assert "one-day" not in {x.code for x in gallery.verify("sim1", person(11)).advice}
        assert gallery.verify("sim1", person(1, day=2)).advice == ()


@pytest.mark.parametrize("key", [None, "a passphrase"])
@pytest.mark.parametrize("pages", [1, 9])
def test_a_first_enrolment_on_a_full_disk_leaves_no_gallery(
    path, monkeypatch, cheap_keys, key, pages
):
    def small_disk(connection: sqlite3.Connection):
        harden(connection)
        connection.execute(f"PRAGMA max_page_count={pages}")

    harden = database.harden
    monkeypatch.setattr(database, "harden", small_disk)
    with pytest.raises(GalleryError, match="free space"):
        enroll_at(path, "a", [("file", person(1))], method=None, key=key)
    assert list(path.parent.iterdir()) == []


def test_a_new_gallery_that_another_has_filled_meanwhile_is_not_discarded(path):
    first = Gallery(path)
    with Gallery(path) as second:
        second.enroll("a", person(1))
        first._discard_if_new()
        assert second.names() == ["a"]


def test_a_path_bytes_an_open_file_a_folder_and_an_archive_are_enrolled(gallery, tmp_path):
    files = [save_csv(tmp_path / "days" / f"{n}.csv", person(1, seed=n)) for n in range(3)]
    archive = Path(shutil.make_archive(str(tmp_path / "days"), "zip", tmp_path / "days"))
    assert gallery.enroll("a", files[0].read_bytes()) == 1
    with files[1].open("rb") as file:
        assert gallery.enroll("a", [str(files[0]), file]) == 1
    assert gallery.enroll("a", tmp_path / "days") == 1
    for source in (archive, archive.read_bytes()):
        gallery.remove("a")
        assert gallery.enroll("a", source) == 3


def test_every_bad_file_of_a_folder_is_named_and_nothing_is_enrolled(gallery, tmp_path):
    save_csv(tmp_path / "days/flat.csv", Recording(np.zeros(3000), 250))
    save_csv(tmp_path / "days/good.csv", person(1))
    (tmp_path / "days/rateless.csv").write_text("0.1\n0.2\n0.3\n")
    with pytest.raises(EcgError, match=r"(?s)flat\.csv.*rateless\.csv.*Nothing was enrolled"):
        gallery.enroll("a", tmp_path / "days")
    assert len(gallery) == 0
