"""A sample of every format version, holding simulated people. Each must open for ever."""

from pathlib import Path

import pytest

from ecgfast import Gallery, TooManyAttemptsError
from ecgfast.identity.storage import database, exchange
from support.galleries import person, sql, thaw

FROZEN = Path(__file__).with_name("frozen")
KEY = "frozen kéy"


def assert_whole(gallery, updates=0):
    assert [each[:3] for each in gallery.people()] == [("sim-a", 1, updates), ("sim-é", 1, 0)]
    for name in gallery:
        (kept,) = gallery.recordings(name)
        assert (len(kept.signal), kept.fs, kept.unit, kept.lead) == (1280, 128, "mV", "I")
        assert gallery.identify(kept.between(1)).name == name
    gallery.enroll("new", person(5))
    gallery.check()


def test_every_version_has_a_sample():
    for version in range(1, database.FORMAT_VERSION + 1):
        assert (FROZEN / f"gallery-{version}.sql").exists()
    for version in range(1, exchange.FORMAT_VERSION + 1):
        assert (FROZEN / f"export-{version}.jsonl").exists()


@pytest.mark.parametrize(("sample", "updates"), [("gallery-1", 1), ("gallery-1-first-release", 0)])
def test_a_gallery_of_version_1_opens_identifies_and_stays_version_1(path, sample, updates):
    with Gallery(thaw(FROZEN / f"{sample}.sql", path)) as gallery:
        assert_whole(gallery, updates)
    assert sql(path, "PRAGMA user_version") == [(1,)]


def test_a_gallery_of_version_1_can_be_encrypted_before_its_templates_are_rebuilt(path, cheap_keys):
    with Gallery(thaw(FROZEN / "gallery-1-first-release.sql", path)) as gallery:
        gallery.encrypt(KEY)
    with Gallery(path, key=KEY) as gallery:
        assert_whole(gallery)


@pytest.mark.parametrize(("version", "key"), [(2, None), (3, KEY)])
def test_a_later_gallery_keeps_its_limit_failures_correction_and_probes(path, version, key):
    accepted = exchange.read_export(FROZEN / "export-1.jsonl").people["sim-a"][1].unpack()
    with Gallery(thaw(FROZEN / f"gallery-{version}.sql", path), key=key) as gallery:
        assert_whole(gallery)
        assert (gallery.attempt_limit, gallery.correction) == ((2, 60), 0.5)
        assert gallery.verify("sim-a", accepted, fresh=True).code == "replay"
        assert not gallery.verify("sim-é", accepted)
        with pytest.raises(TooManyAttemptsError):
            gallery.check_claim("sim-é")


@pytest.mark.parametrize(("version", "key", "updates"), [(1, None, 1), (2, KEY, 0)])
def test_an_export_is_imported_whole(gallery, version, key, updates):
    gallery.import_from(FROZEN / f"export-{version}.jsonl", key=key)
    assert_whole(gallery, updates)


@pytest.mark.parametrize(
    ("sample", "key"), [("gallery-4.sql", None), ("gallery-5.sql", KEY), ("export-3.jsonl", None)]
)
def test_several_leads_and_their_probes_are_kept(path, sample, key):
    accepted = exchange.read_export(FROZEN / "export-1.jsonl").people["sim-a"][1].unpack()
    is_export = sample.startswith("export")
    with Gallery(path if is_export else thaw(FROZEN / sample, path), key=key) as gallery:
        if is_export:
            gallery.import_from(FROZEN / sample)
        assert_whole(gallery)
        (leads,) = gallery.leads("sim-a").values()
        assert {name: lead.duration for name, lead in leads.items()} == {"I": 10, "V5": 9}
        assert gallery.verify("sim-a", leads).leads == ("I", "V5")
        assert gallery.verify("sim-a", accepted, fresh=True).code == "replay"


def test_a_first_recording_of_several_leads_raises_an_old_gallerys_version(path):
    (leads,) = (
        x.unpack_all() for x in exchange.read_export(FROZEN / "export-3.jsonl").people["sim-a"]
    )
    with Gallery(thaw(FROZEN / "gallery-1.sql", path)) as gallery:
        before = sql(path, "SELECT * FROM recordings")
        gallery.enroll("sim-a", leads)
        assert gallery.identify(leads["V5"]).name == "sim-a"
    assert sql(path, "PRAGMA user_version") == [(4,)]
    assert sql(path, "SELECT * FROM recordings")[:-1] == before
