"""Small and large galleries score alike, and a gallery's own people correct its scores."""

import numpy as np
import pytest

from ecgfast import simulate
from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.identity.describe import describe
from ecgfast.identity.method import Templates
from ecgfast.identity.methods.beat import BeatMethod
from ecgfast.identity.methods.beat.method import PARAMETERS
from ecgfast.identity.methods.beat.model import FEWEST_PEERS, INPUTS, VERSION
from ecgfast.identity.methods.beat.qrs import LEAST_DISTANCE, QrsMetric
from ecgfast.identity.methods.beat.search import SMALL_GALLERY_ROWS
from ecgfast.identity.methods.beat.shapes import to_shapes
from ecgfast.parameters import load_parameters
from support import need_data

METHOD = BeatMethod()


def features(person, day=0):
    return describe(METHOD, simulate(person, seconds=8, fs=200, day=day)).features


def index(templates):
    return METHOD.index(Templates.stack(templates))


@pytest.fixture(scope="module")
def templates():
    return [METHOD.template([features(person)]) for person in range(30)]


def test_a_shortlist_finds_whom_the_full_search_does(templates):
    # Everyone past the first ten is there many times over, with two rows.
    crowd = templates[:10] + [np.vstack(templates[10 + n % 19 :][:2]) for n in range(300)]
    assert sum(map(len, crowd)) > SMALL_GALLERY_ROWS
    large = index(crowd)
    for person in range(10):
        probe = features(person, day=1)
        places, scores = large.closest(probe, 60)
        assert len(set(places)) == 60
        assert places[0] == person
        assert scores == pytest.approx(large.scores(probe)[places], abs=1e-4)
        assert scores[0] == pytest.approx(large.score(probe, person), abs=1e-4)


def test_a_gallerys_own_people_correct_a_score(templates):
    probe = features(0, day=1)
    alone = index(templates[:1]).score(probe, 0)
    assert index(templates[: FEWEST_PEERS - 1]).score(probe, 0) == pytest.approx(alone, abs=1e-4)
    others = [features(person) for person in range(1, 30)]
    alike = [METHOD.template([0.6 * features(0) + 0.4 * other]) for other in others]
    assert index([templates[0], *alike]).score(probe, 0) < index(templates).score(probe, 0) - 0.5


def test_one_person_under_many_names_is_no_crowd(templates):
    probe = features(0)
    alone = index(templates[:1]).score(probe, 0)
    assert index(templates[:1] * 20).score(probe, 0) == pytest.approx(alone, abs=1e-3)


def test_a_search_asks_more_of_each_comparison(templates):
    assert index(templates).threshold(0.01) == pytest.approx(2)
    assert index(templates).threshold(0.01, 100_000) == pytest.approx(7, abs=0.01)


def test_one_product_gives_the_mahalanobis_distances():
    arrays = load_parameters(PARAMETERS, version=VERSION, inputs=INPUTS).arrays
    metric = QrsMetric(arrays["residual"])
    shapes = to_shapes(np.vstack([features(n // 2, day=n % 2) for n in range(8)]))
    points, covariances = metric.gaussians(shapes)
    gaps = points[:, None] - points
    expected = np.einsum("abi,aij,abj->ab", gaps, np.linalg.inv(covariances), gaps)
    forms, monomials = metric.quadrics(shapes)
    assert forms @ monomials.T == pytest.approx(expected + LEAST_DISTANCE, rel=1e-3)


def test_no_record_under_test_was_trained_on():
    trained = set(load_parameters(PARAMETERS, version=VERSION, inputs=INPUTS).records.astype(str))
    allowed = {f"ptbxl/{r.number}" for r in ptbxl_records("train", need_data("ptbxl"))}
    allowed |= {f"cinc2017/{r.name}" for r in challenge_records("train", need_data("cinc2017"))}
    assert len(trained) > 15_000
    assert trained <= allowed
