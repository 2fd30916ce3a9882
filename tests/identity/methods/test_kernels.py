"""The matcher's core agrees with its NumPy twin, and with what training takes it to compute."""

import numpy as np
import pytest

from ecgfast import InputError, simulate
from ecgfast.identity.method import Templates
from ecgfast.identity.methods.beat.model import INPUTS, population_of, shipped_model
from ecgfast.identity.methods.beat.shapes import LEAD, MILLIVOLTS, NOISE, PACE, WAVE, beat_shapes
from ecgfast.identity.methods.beat.templates import one_way_up
from ecgfast.identity.selecting import LeadBeats
from ecgfast.models import load_model
from ecgfast.signal.path import process
from training.matcher.tables import Encoded, Table, features_of, joined
from twins import identity as twin


def encoded(lead, people=slice(20), millivolts=True):
    shapes = shipped_model().references[people, lead].copy()
    shapes[:, MILLIVOLTS] = millivolts
    return Encoded.of(shipped_model().encoder, shapes)


def search_of(features):
    people = Templates.stack([one_way_up(each) for each in features])
    population = population_of(people, shipped_model().calibration)
    return population.search(people.rows, people.bounds.tolist())


@pytest.mark.parametrize(("person", "heart_rate"), [(0, 45), (1, 75), (2, 150)])
def test_a_shape(person, heart_rate):
    processed = process(simulate(person, seconds=10, heart_rate=heart_rate))
    found = beat_shapes({"V2": LeadBeats.of(processed)})[0]
    wave, noise, pace = twin.shape(processed.averages[0])
    assert found[WAVE] == pytest.approx(wave, abs=1e-4)
    assert found[NOISE] == pytest.approx(noise, rel=1e-2)
    assert (found[LEAD], found[PACE]) == pytest.approx((7, pace), abs=1e-5)


@pytest.mark.parametrize("lead", [0, 7])
def test_evidence_with_no_peers(lead):
    arrays, people = load_model("matcher", INPUTS).arrays, encoded(lead, slice(17))
    alone = shipped_model().calibration._replace(most_peers=0)
    expected = twin.evidence(arrays, people.ways[3], people.ways)
    assert Table.of(people, people, alone).evidence[3] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("millivolts", [True, False])
@pytest.mark.parametrize("leads", [[0], [1, 10], range(12)])
def test_leads_are_joined_as_they_were_calibrated(leads, millivolts):
    calibration = shipped_model().calibration
    each = [encoded(lead, millivolts=millivolts) for lead in leads]
    expected = joined(
        [Table.of(x, x, calibration) for x in each], calibration, millivolts=millivolts
    )
    features = features_of(each)
    found = [search_of(features).scores(probe, 0, 20, calibrated=False) for probe in features]
    assert np.array(found) == pytest.approx(expected, abs=1e-3)


def test_malformed_embeddings_are_refused():
    features = features_of([encoded(0), encoded(1)])
    search, probe = search_of(features), features[0]
    for bad in (probe[:0], probe[:, 1:].copy(), np.vstack([probe, probe]), probe * np.nan):
        with pytest.raises(InputError):
            search.scores(bad, 0, 20)
    with pytest.raises(InputError):
        search.scores(probe, 0, 21)
