"""Verifying beside NeuroKit2, and searching 100,000 people beside a bare float32 product."""

import time

import numpy as np
import pytest

from ecgfast import Gallery, Recording, read, read_leads, simulate
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.evaluation.identity.protocols import split_by_day
from ecgfast.identity.describe import describe
from ecgfast.identity.match import DEFAULT_FMR
from ecgfast.identity.methods import get_method
from support import need_data, need_module

PEOPLE = 100_000
SIMULATED = 200
METHOD = get_method("beat")


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """Enrolling them all would take many minutes, so most are blends of simulated templates."""
    path = tmp_path_factory.mktemp("crowd") / "crowd.db"
    features = (
        describe(METHOD, simulate(n, seconds=10, fs=250)).features for n in range(SIMULATED)
    )
    real = np.array([METHOD.template([each]) for each in features])
    rng = np.random.default_rng(0)
    with Gallery(path) as gallery:
        store = gallery._store
        with store.database.writing():
            for number, pair in enumerate(rng.integers(SIMULATED, size=(PEOPLE - 1, 2))):
                row = store.add_person(f"p{number}", f"p{number}")
                store.set_template(row.id, METHOD.version, real[pair].mean(axis=0))
        gallery.enroll("wanted", simulate(SIMULATED))
        matrix = rng.normal(size=(PEOPLE, real.shape[2])).astype(np.float32)
        yield gallery, matrix


def test_verify(compare):
    neurokit = need_module("neurokit2")
    people = [need_data("ecgiddb", f"Person_{number:02d}") for number in range(1, 21)]
    claims = [(person.name, read(person / "rec_2", lead=0).signal) for person in people]

    def ours(claim):
        return gallery.verify(claim[0], Recording(claim[1], 500))

    def peer(claim):
        cleaned = neurokit.ecg_clean(claim[1], sampling_rate=500)
        return neurokit.ecg_peaks(cleaned, sampling_rate=500)[1]["ECG_R_Peaks"]

    with Gallery(":memory:") as gallery:
        for person in people:
            gallery.enroll(person.name, read(person / "rec_1", lead=0))
        assert all(ours(claim).accepted and len(peer(claim)) > 15 for claim in claims)
        peers = {"NeuroKit2 clean + peaks": peer}
        compare("Verify, 20 s at 500 Hz", ours, peers, inputs=claims, floor=3.5, goal=6)


def test_twelve_leads(compare):
    firsts, laters = split_by_day(ptbxl_records("test", need_data("ptbxl")))
    first = {record.person: record.path for record in firsts}
    later = {record.person: read_leads(record.path).with_limb_leads() for record in laters[:20]}
    with Gallery(":memory:") as gallery:
        for person in later:
            gallery.enroll(str(person), first[person])

        def twelve(person):
            return gallery.verify(str(person), later[person])

        def one(person):
            return gallery.verify(str(person), later[person]["I"])

        people = [person for person in later if len(twelve(person).leads) == 12]
        assert len(people) > 10
        compare(
            "Verify, twelve leads of 10 s", twelve, {"one lead": one}, inputs=people, floor=1 / 8
        )


def test_first_search(crowd, report):
    start = time.perf_counter()
    assert crowd[0].identify(simulate(SIMULATED, seed=1)).candidates[0][0] == "wanted"
    report("First search of 100,000 people", f"{time.perf_counter() - start:.2f} s")


def test_search(crowd, compare):
    gallery, matrix = crowd
    probe, vector = describe(METHOD, simulate(SIMULATED, seed=1)).features, matrix[0].copy()

    def search():
        return gallery._roster.searcher().identify(probe, fmr=DEFAULT_FMR, top=5)

    assert search().candidates[0][0] == "wanted"
    peers = {f"float32 product, {matrix.shape}": lambda: matrix @ vector}
    compare("Search of 100,000 people", search, peers, floor=1 / 2, goal=1)


def test_identify(crowd, compare):
    gallery, matrix = crowd
    recording, vector = simulate(SIMULATED, seed=1), matrix[0].copy()
    peers = {f"float32 product, {matrix.shape}": lambda: matrix @ vector}
    work = "Identify among 100,000 people, from 20 s of signal"
    compare(work, lambda: gallery.identify(recording), peers, page=False)
