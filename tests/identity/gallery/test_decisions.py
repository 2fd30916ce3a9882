"""Several attempts, two people in one probe, and what a gallery says of naming."""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

from ecgfast import EcgWarning, Gallery, InputError, Recording, SignalQualityError, compare, read
from support import need_data
from support.galleries import person, save_csv

FLAT = Recording(np.zeros(3000), 250)


def ecgid(number, record):
    return read(need_data("ecgiddb", f"Person_{number:02d}", f"rec_{record}"))


def in_turn(*parts):
    signals = [each.signal[: round(seconds * each.fs)] for each, seconds in parts]
    return Recording(np.concatenate([x - np.median(x) for x in signals]), 500, unit="mV")


@pytest.fixture(scope="module")
def people():
    with Gallery(":memory:") as gallery:
        for number in range(1, 11):
            gallery.enroll(f"p{number}", ecgid(number, 1))
        yield gallery


def test_attempts_get_one_decision_between_their_scores(people):
    attempts = [ecgid(1, 2), ecgid(1, 14), ecgid(1, 20)]
    each = [people.verify("p1", attempt).score for attempt in attempts]
    assert np.mean(each) <= people.verify("p1", attempts).score <= max(each)
    assert people.identify(attempts).name == "p1"
    assert not people.verify("p2", attempts)


def test_repeating_an_attempt_gains_nothing(people):
    once = people.verify("p2", ecgid(1, 2)).score
    assert people.verify("p2", [ecgid(1, 2)] * 5).score == pytest.approx(once)


def test_arrays_and_paths_are_attempts_too(people):
    paths = [need_data("ecgiddb", "Person_01", f"rec_{n}") for n in (2, 3)]
    assert people.verify("p1", paths[0]) == people.verify("p1", read(paths[0]))
    assert people.verify("p1", paths) == people.verify("p1", [read(path) for path in paths])
    assert people.verify("p1", [read(path).signal for path in paths], fs=500)
    assert compare(*paths)


def test_an_unfit_attempt_is_left_out_unless_all_are(people):
    with pytest.warns(EcgWarning, match="attempt 1: .*left out"):
        assert people.verify("p1", [FLAT, ecgid(1, 2)]) == people.verify("p1", ecgid(1, 2))
    with pytest.raises(SignalQualityError, match="attempt 1"):
        people.verify("p1", [FLAT, FLAT])
    with pytest.raises(InputError, match="at most 10"):
        people.verify("p1", [FLAT] * 11)


def test_a_copy_among_attempts_is_a_replay(people):
    assert people.verify("p1", [ecgid(1, 5), ecgid(1, 1)], fresh=True).code == "replay"


@pytest.mark.parametrize("owner_first", [True, False])
def test_two_people_in_one_probe_are_not_fresh(people, owner_first):
    codes = []
    for number in range(1, 11):
        parts = [(ecgid(number, 2), 18), (ecgid(number + 20, 1), 12)]
        probe = in_turn(*(parts if owner_first else parts[::-1]))
        codes.append(people.verify(f"p{number}", probe, fresh=True).code)
    assert "accepted" not in codes
    assert codes.count("two-people") >= 7


def test_otherwise_they_give_a_warning_and_no_update(people):
    probe = in_turn((ecgid(1, 2), 18), (ecgid(22, 1), 12))
    with pytest.warns(EcgWarning, match="another person's"):
        match = people.identify(probe, update=True)
    assert (match.name, match.advice[0].code, match.updated) == ("p1", "two-people", False)
    with pytest.warns(EcgWarning, match="another person's"):
        compare(ecgid(1, 1), probe)


def test_one_person_on_two_days_is_one_person(people):
    with warnings.catch_warnings(action="error"):
        assert people.verify("p1", in_turn((ecgid(1, 2), 18), (ecgid(1, 14), 12)))


def test_check_says_what_share_would_be_named(filled, cli):
    assert "enrol a second recording" in cli("gallery", "check", "--gallery", filled).out
    with Gallery(filled) as gallery:
        gallery.enroll("sim1", person(1, day=1))
        gallery.enroll("sim2", person(11), warn=False)
    assert "names 1 of 2 (50%)" in cli("gallery", "check", "--gallery", filled).out
    naming = json.loads(cli("gallery", "check", "--gallery", filled, "--json").out)["naming"]
    assert (naming["share"], naming["fmr"], naming["expected"]) == (0.5, 0.03, None)


def test_the_commands_take_several_attempts(filled, cli, tmp_path):
    files = [save_csv(tmp_path / f"{day}.csv", person(1, day=day)) for day in (1, 2)]
    assert cli("verify", "sim1", *files, "--gallery", filled).status == 0
    assert cli("identify", *files, "--gallery", filled).out.startswith("sim1")


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
def test_an_accepted_claim_keeps_its_status_when_nobody_reads(filled, tmp_path):
    probe, (reader, writer) = save_csv(tmp_path / "probe.csv", person(1, day=1)), os.pipe()
    os.close(reader)
    command = [sys.executable, "-u", "-m", "ecgfast", "verify", "sim1", probe, "--gallery", filled]
    status = subprocess.run(command, stdout=writer, check=False).returncode
    os.close(writer)
    assert status == 0
