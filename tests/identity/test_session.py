"""Sessions: who is the owner when, whatever the chunks, and `verify --follow`."""

import functools
import gc
import json
import tracemalloc

import numpy as np
import pytest

from ecgfast import Gallery, GalleryError, InputError, Leads, Recording, read, simulate
from ecgfast.evaluation.sessions import evaluate_sessions
from ecgfast.signal.averaging import TIMES
from ecgfast.signal.path import process
from support.galleries import person, save_csv

FS = 250


@functools.cache
def worn(number, seconds=40, heart_rate=None, seed=3):
    return simulate(number, seconds=seconds, fs=FS, heart_rate=heart_rate, seed=seed).signal


def joined(*parts):
    return Recording(np.concatenate(parts), FS, unit="mV")


def states(changes):
    return [change.state for change in changes]


@pytest.fixture
def people():
    with Gallery(":memory:") as gallery:
        gallery.enroll("first", person(1, seconds=20))
        yield gallery


def test_a_change_of_wearer_is_noticed_and_the_owner_may_come_back(people):
    session = people.session("first")
    assert (session.state, session.code) == ("unsure", "starting")
    assert session.push(joined(worn(1))) == [(10.0, "owner", "accepted")]
    changes = session.push(joined(worn(11)))
    assert states(changes) == ["unsure", "stranger"]
    assert changes[-1].time <= 40 + 20
    session.push(joined(worn(1, seed=4)))
    assert (session.state, session.seconds) == ("owner", 120)


def test_a_stranger_is_never_the_owner(people):
    assert states(people.session("first").push(joined(worn(11)))) == ["stranger"]


def test_recent_stretches_carry_the_owner_through_a_change_that_verify_rejects(people):
    first, last = (process(joined(worn(n, 20, 60))).averages[0].wave for n in (1, 11))

    def late(share, seed):
        """A beat that drifts into another person's, as a stand-in for the hardest exercise."""
        beat = np.interp(
            np.arange(TIMES[0], TIMES[-1], 1 / FS), TIMES, first + share * (last - first)
        )
        beat -= np.linspace(beat[0], beat[-1], len(beat))
        rng = np.random.default_rng(seed)
        signal = np.concatenate([np.pad(beat, (0, rng.integers(12))) for _ in range(22)])
        return signal + rng.normal(0, 0.01, len(signal))

    people.enroll("drifting", joined(late(0, 99)), warn=False)
    parts = [late(share, seed) for seed, share in enumerate(np.linspace(0, 1, 24))]
    assert not people.verify("drifting", joined(parts[-1]))
    assert states(people.session("drifting").push(joined(*parts))) == ["owner"]


@pytest.mark.parametrize(
    ("trouble", "code"),
    [
        (np.full(FS, np.nan), "lost-contact"),
        (np.full(FS, 2.5), "lost-contact"),
        (np.random.default_rng(0).normal(0, 1, 8 * FS), "unfit"),
    ],
    ids=["gap", "flat", "noise"],
)
def test_after_trouble_the_wearer_must_pass_again(people, trouble, code):
    for after, end in [(1, "owner"), (11, "stranger")]:
        session = people.session("first")
        session.push(joined(worn(1, 39)))
        changes = session.push(joined(trouble, worn(after, seed=4)))
        assert changes[0][1:] == ("unsure", code)
        assert changes[0].time <= 39 + len(trouble) / FS + 2.5
        assert states(changes[1:]) == [end]


def test_a_few_lost_samples_change_nothing(people):
    signal = worn(1).copy()
    signal[5000:5025] = np.nan
    assert states(people.session("first").push(joined(signal))) == ["owner"]


def test_fibrillation_never_leaves_the_owner_in_place(data):
    whole, onset = read(data / "cudb/cu01"), 214
    with Gallery(":memory:") as gallery:
        gallery.enroll("patient", whole.between(0, 60))
        session = gallery.session("patient")
        session.push(whole.between(150, onset))
        assert session.state == "owner"
        session.push(whole.between(onset, onset + 12.5))
        assert session.state != "owner"
        assert "owner" not in states(session.push(whole.between(onset + 12.5, onset + 90)))


def test_the_states_are_the_same_however_the_samples_are_cut(people):
    signal = joined(worn(1), np.full(300, np.nan), worn(1, 20), worn(11)).signal
    whole = people.session("first").push(signal, fs=FS)
    assert states(whole) == ["owner", "unsure", "owner", "unsure", "stranger"]
    at_random = np.sort(np.random.default_rng(0).integers(0, len(signal), 300))
    for cuts in (at_random, range(625, len(signal), 625), [0, 0, *range(9990, 10400)]):
        session = people.session("first")
        assert [c for part in np.split(signal, cuts) for c in session.push(part, fs=FS)] == whole


def test_memory_does_not_grow(people):
    session, chunk, held = people.session("first"), joined(worn(1, 60)), []
    tracemalloc.start()
    for _ in range(5):
        session.push(chunk)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # Three minutes of samples would be 360 kB.
    assert held[-1] - held[1] < 50_000


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [
        (Recording([0.0], 500), "runs at 250 Hz"),
        (Recording([0.0], FS, lead="V1"), "other leads"),
        ([0.0], "no fs"),
    ],
)
def test_a_chunk_that_does_not_follow_on_is_refused_and_ends_the_owners_state(people, chunk, cause):
    session = people.session("first")
    session.push(joined(worn(1, 10)))
    assert session.state == "owner"
    with pytest.raises(InputError, match=cause):
        session.push(chunk)
    assert session.state == "unsure"


def test_leads_of_unequal_length_are_refused(people):
    uneven = Leads({"I": Recording([0.0], FS), "II": Recording([0.0, 1.0], FS)})
    with pytest.raises(InputError, match="equally long"):
        people.session("first").push(uneven)


def test_removing_the_person_ends_the_session(people):
    session = people.session("first")
    session.push(joined(worn(1)))
    people.remove("first")
    with pytest.raises(GalleryError, match="not enrolled"):
        session.push(joined(worn(1)))
    assert (session.state, session.code) == ("unsure", "not-enrolled")


def test_a_session_is_no_way_round_the_limit_on_attempts(people):
    people.limit_attempts(3, delay=600)
    session = people.session("first")
    session.push(joined(worn(11)))
    assert "owner" not in states(session.push(joined(worn(1))))
    assert session.code == "too-many-attempts"
    people.unlock("first")
    session.push(joined(worn(1)))
    assert session.state == "owner"


def test_a_session_that_grants_nothing_locks_nobody_out(people):
    people.limit_attempts(3, delay=600)
    session = people.session("first", count_attempts=False)
    assert states(session.push(joined(worn(11)))) == ["stranger"]
    assert people.verify("first", joined(worn(1)))


def test_the_evaluation_counts_owners_changes_and_strangers():
    def wearer(*numbers):
        return lambda: joined(*(worn(number, 100, seed=n) for n, number in enumerate(numbers)))

    found = evaluate_sessions({"stays": wearer(1, 1, 1), "swaps": wearer(11, 21, 21)})
    counts = {title: (rate.value * rate.n, rate.n) for title, rate in found.rates.items()}
    assert counts["owners verified, and never called a stranger"] == (1, 2)
    assert counts["changes of wearer called a stranger in 20 s"] == (1, 1)
    assert counts["strangers ever taken for the owner in a minute"] == (0, 2)


def test_follow_prints_each_change_of_a_file_or_a_live_source(cli, tmp_path):
    assert cli("enroll", "first", save_csv(tmp_path / "a.csv", person(1, seconds=20))).status == 0
    file = save_csv(tmp_path / "worn.csv", joined(worn(1), worn(11)))
    done = cli("verify", "first", "--follow", file)
    lines = done.out.splitlines()
    assert (done.status, lines[:2]) == (1, ["0.0 s: unsure (starting)", "10.0 s: owner (accepted)"])
    assert lines[-1].endswith("stranger (no-match)")
    live = f"replay:{file},speed=200"
    assert cli("verify", "first", "--follow", live)[:2] == done[:2]
    done = cli("verify", "first", "--follow", live, "--start", 5, "--seconds", 20, "--json")
    last = json.loads(done.out.splitlines()[-1])
    assert (done.status, last) == (0, {"time": 15, "state": "owner", "code": "accepted"})
    done = cli("verify", "first", "--follow", file, "--update")
    assert (done.status, "--update does not go" in done.err) == (2, True)
