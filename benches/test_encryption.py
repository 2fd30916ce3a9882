"""An encrypted gallery of 100,000 people, beside the same one unencrypted."""

import pytest

from ecgfast import Gallery, simulate
from ecgfast.identity.describe import describe
from ecgfast.identity.methods import DEFAULT_METHOD, get_method
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal

PEOPLE = 100_000
SIMULATED = 50
KEYS = {"plain": None, "encrypted": "a long passphrase"}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    """Enrolling so many would take too long, so the rest repeat a few simulated templates.

    Each keeps a stub for a signal, which neither opening nor searching reads.
    """
    folder, method = tmp_path_factory.mktemp("encryption"), get_method(DEFAULT_METHOD)
    recordings = [simulate(number, seconds=10, fs=250) for number in range(SIMULATED)]
    templates = [method.template([describe(method, each).features]) for each in recordings]
    stub = StoredSignal.pack(recordings[0].between(0, 0.02), ENROLMENT)
    for kind, key in KEYS.items():
        with Gallery(folder / kind, key=key) as gallery:
            gallery.enroll("wanted", simulate(SIMULATED))
            with (store := gallery._store).writing():
                for number in range(PEOPLE - 1):
                    person = store.add_person(f"p{number}", f"p{number}").id
                    store.set_template(person, method.version, templates[number % SIMULATED])
                    store.add_recording(person, stub)
    yield {kind: folder / kind for kind in KEYS}
    for kind in KEYS:
        (folder / kind).unlink()


def test_opening_and_searching(paths, compare, report, clock):
    probe, galleries = simulate(SIMULATED, seed=1), {}
    for kind, key in KEYS.items():
        start = clock()
        galleries[kind] = Gallery(paths[kind], key=key, create=False)
        opened = clock()
        assert galleries[kind].identify(probe).candidates[0][0] == "wanted"
        times = {"open": opened - start, "first search": clock() - opened}
        report(f"Gallery of 100,000: {kind}", {step: f"{s:.2f} s" for step, s in times.items()})
    with galleries["plain"] as plain, galleries["encrypted"] as encrypted:
        assert encrypted.identify(probe) == plain.identify(probe)
        compare(
            "Identify among 100,000 people, encrypted",
            lambda: encrypted.identify(probe),
            {"the same, unencrypted": lambda: plain.identify(probe)},
            floor=1 / 1.2,
        )
