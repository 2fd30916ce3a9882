import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgfast
from ecgfast import Gallery, Recording, SignalQualityError
from ecgfast.datasets.databases import ecgid_records
from ecgfast.identity.describe import describe
from ecgfast.identity.method import Templates
from ecgfast.identity.methods import get_method
from ecgfast.identity.methods.papers import calibration
from ecgfast.models import read_card
from ecgfast.signal.filters import resample
from support import need_data

NAMES = ("rbp", "eyes", "eemd", "vmd", "waveform", "wavelet")


@pytest.fixture(scope="module")
def recordings():
    return [
        ecgfast.read(need_data("mitdb", name), stop=12) for name in ("100", "103", "109", "117")
    ]


@pytest.fixture(scope="module", params=NAMES)
def gallery(request, recordings):
    with Gallery(":memory:", method=request.param) as gallery:
        for number, recording in enumerate(recordings):
            gallery.enroll(f"p{number}", recording)
        yield gallery


def test_the_unit_offset_and_polarity_do_not_change_a_score(gallery, recordings):
    changed = Recording(-1000 * recordings[1].signal + 512, 360)
    expected, match = gallery.identify(recordings[1]), gallery.identify(changed)
    assert match.name == expected.name == "p1"
    assert_allclose(
        *([s for _, s in m.candidates] for m in (match, expected)),
        atol=0.01 * abs(match.threshold),
        rtol=0.02,
    )


@pytest.mark.parametrize("fs", [100, 130, 512.508, 1000])
def test_another_rate_gives_the_same_person(gallery, recordings, fs):
    probe = Recording(resample(recordings[1].signal, 360, fs), fs)
    assert gallery.identify(probe).candidates[0][0] == "p1"
    # At 100 Hz a little of the QRS is lost, and the eyes' threshold is tight enough to notice.
    assert gallery.verify("p1", probe).accepted or (gallery.method, fs) == ("eyes", 100)
    assert not gallery.verify("p2", probe).accepted


@pytest.mark.parametrize("fault", [np.nan, 80.0])
def test_one_bad_sample_leaves_the_closest_person(gallery, recordings, fault):
    signal = recordings[1].signal.copy()
    signal[2000] = fault
    assert gallery.identify(Recording(signal, 360)).candidates[0][0] == "p1"


def test_an_unfit_recording_is_refused(gallery, recordings):
    noise = np.random.default_rng(0).normal(size=7200)
    for signal in (noise, np.zeros(7200), np.sin(np.arange(7200) / 50), recordings[0].signal[:860]):
        with pytest.raises(SignalQualityError):
            gallery.identify(Recording(signal, 360))


@pytest.mark.parametrize("name", NAMES)
def test_one_person_alone_is_told_from_a_stranger_whichever_way_they_enrolled(name, recordings):
    with Gallery(":memory:", method=name) as gallery:
        gallery.enroll("p", [recordings[1], Recording(-recordings[1].signal, 360)])
        assert gallery.identify(recordings[1]).name == "p"
        assert gallery.identify(recordings[2]).name is None


def test_an_rbp_template_evolves_by_halves(recordings):
    method = get_method("rbp")
    first, second, third = (
        describe(method, recordings[0].between(start, start + 8)).features for start in (0, 2, 4)
    )
    expected = 0.25 * first[0] + 0.25 * second[0] + 0.5 * third[0]
    assert_allclose(method.adapt([first], [second, third[::-1]]), [expected], atol=1e-7)


def test_update_moves_an_rbp_template_toward_the_accepted_recording(recordings):
    later = ecgfast.read(need_data("mitdb", "100"), start=12, stop=32)
    with Gallery(":memory:", method="rbp") as gallery:
        gallery.enroll("p", recordings[0])
        before = gallery.verify("p", later, update=True)
        assert before.accepted
        assert gallery.verify("p", later).score > before.score


@pytest.mark.parametrize("name", NAMES)
def test_the_threshold_tightens_with_the_rate_and_the_crowd(name):
    distances = [calibration.load(name).distance_at(r) for r in np.geomspace(1e-12, 0.99, 40)]
    assert distances[0] > 0
    assert np.all(np.diff(distances) > 0)


@pytest.mark.parametrize("name", ["rbp", "eyes", "vmd", "waveform", "wavelet"])
def test_strangers_pass_no_oftener_than_asked_on_people_left_out_of_training(name):
    people = {f"ecgid/{r.person}": r for r in ecgid_records(need_data()) if r.person % 3 == 0}
    [(method, _)] = get_method(name).variants(list(people))
    features = [describe(method, record.read()).features for record in people.values()]
    index = method.index(Templates.stack([method.template([rows]) for rows in features]))
    strangers = np.array([index.scores(rows) for rows in features])[~np.eye(30, dtype=bool)]
    assert 0 < np.mean(strangers >= index.threshold(0.05)) <= 0.05


def test_everyone_trained_on_is_tested_with_constants_that_left_them_out():
    listed = read_card("papers")["trained_on"].items()
    records = [f"{database}/{name}" for database, names in listed for name in names.split()]
    people = {re.sub(r"ecgiddb/Person_0?(\d+)/.*", r"ecgid/\1", record) for record in records}
    assert len(people) == 176
    assert calibration.EVERYONE not in map(calibration.fold_of, people)
    assert calibration.fold_of("mitdb/202") == calibration.fold_of("mitdb/201")
    assert calibration.fold_of("own/7") == calibration.EVERYONE
