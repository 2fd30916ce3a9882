"""The protocols for attempts, updating and exercise, and a manifest's columns of times."""

import numpy as np
import pytest

from ecgfast import EcgWarning
from ecgfast.evaluation.identity import Protocol, Sample, evaluate, named_protocol
from ecgfast.evaluation.identity.attempts import evaluate_attempts
from ecgfast.evaluation.identity.manifest import read_manifest
from ecgfast.evaluation.identity.updating import evaluate_updating
from support.galleries import at, person


def test_a_second_attempt_makes_up_for_an_unfit_first():
    def sample(number, day, read=None):
        return Sample(f"p{number}", f"{number}, {day}", read or (lambda: person(number, day=day)))

    flat = sample(1, 9, lambda: person(1).between(0, 1))
    probes = [flat, sample(1, 1), sample(3, 1), sample(3, 2), sample(3, 3)]
    rates = evaluate_attempts(Protocol("", "", [sample(1, 0), sample(3, 0)], probes), 2)
    assert [rates[f"{n}: owners passed"].value for n in ("1 attempt", "2 attempts")] == [0.5, 1]
    assert [rates[f"{n}: strangers passed"].n for n in ("1 attempt", "2 attempts")] == [1, 2]


def test_updating_is_measured_on_the_days_after_it(ruler):
    # The third day is within reach of the second, which is close enough to the first to be added.
    tables = evaluate_updating({"a": [at(0), at(0.9), at(2.5)], "b": [at(50), at(51.5), at(53)]})
    passed = [rates["owners passed from the third day, at 0.01"].value for rates in tables.values()]
    assert passed == [0, 0.5, 1]
    assert [rates["strangers passed"].value for rates in tables.values()] == [0, 0, 0]


def test_only_those_who_ran_are_probed_running(tmp_path):
    (folder := tmp_path / "variability").mkdir()
    for number in (21, 541, 543):
        strips = [person(number, seed=strip, seconds=10).signal[::2] for strip in range(2)]
        np.save(folder / f"subject_{number}.npy", [strips[0], *np.zeros((8, 1250)), strips[1]])
    running, walking = (
        named_protocol(f"variability-{x}", tmp_path) for x in ("running", "walking")
    )
    assert [each.person for each in running.probes] == ["variability/541", "variability/543"]
    assert evaluate(running).rates["rank1"].value == 1
    assert evaluate(walking).rates["refused_probes"].value == 1


def test_a_manifests_times_are_used_or_named(tmp_path):
    (tmp_path / "a.csv").touch()
    manifest = tmp_path / "people.csv"
    manifest.write_text("person,file,start_s,stop_s,ecg_time,sex\na,a.csv,1,9,2030-01-02,f\n")
    with pytest.warns(EcgWarning, match="the column 'ecg_time' is not used"):
        (row,) = read_manifest(manifest)
    assert (row.start, row.stop) == (1, 9)
