"""Enrolling and probing with any set of leads, on patients whom the matcher never saw."""

import json
from functools import cache

import numpy as np
import pytest

from ecgfast import Gallery, Leads, Recording, SignalQualityError, compare, read, read_leads
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.evaluation.identity.protocols import split_by_day
from ecgfast.leads import LIMB_LEADS, STANDARD_LEADS
from ecgfast.signal.filters import resample
from support import need_data
from support.galleries import sql

PEOPLE = 12


@cache
def visits():
    """The files of a first and a later day, of patients whose ECG was normal on both."""
    firsts, laters = split_by_day(ptbxl_records("test", need_data("ptbxl")))
    first = {r.person: r.path for r in firsts if "NORM" in r.codes}
    later = {r.person: r.path for r in laters if "NORM" in r.codes and r.person in first}
    return [(first[person], path) for person, path in later.items()][:PEOPLE]


@cache
def later(number):
    return read_leads(visits()[number][1]).select(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"])


@pytest.fixture(scope="module")
def ward():
    with Gallery(":memory:") as gallery:
        for number, (first, _) in enumerate(visits()):
            gallery.enroll(f"p{number}", first)
        yield gallery


def changed(leads, **signals):
    return Leads({**leads, **{n: Recording(x, 100, unit="mV") for n, x in signals.items()}})


def named(ward, alter):
    """How many come first and pass as themselves, and the leads that the first was matched on."""
    matches = [ward.identify(alter(later(n))) for n in range(PEOPLE)]
    right = sum(m.candidates[0][0] == f"p{n}" and m.score >= 2 for n, m in enumerate(matches))
    return right, matches[0].leads


@pytest.mark.parametrize(
    ("given", "used"),
    [
        (["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], STANDARD_LEADS),
        (["I", "II"], tuple(LIMB_LEADS)),
        (["aVF", "III"], tuple(LIMB_LEADS)),
        (["V5", "V1", "II"], ("II", "V1", "V5")),
    ],
)
def test_the_leads_that_both_sides_have_are_used(ward, given, used):
    right, leads = named(ward, lambda leads: leads.select(given))
    assert (right >= PEOPLE - 2, leads) == (True, used)


def test_one_lead_finds_its_like_among_twelve(ward):
    right, leads = named(ward, lambda leads: leads["V2"])
    assert (right >= PEOPLE / 2, leads) == (True, ("V2",))


BAD = {
    "flat": np.zeros(1000),
    "missing": np.full(1000, np.nan),
    "empty": np.zeros(0),
    "noise": np.random.default_rng(0).normal(size=1000),
    "sine": np.sin(np.arange(1000) * 0.6),
    "square": np.sign(np.sin(np.arange(1000) * 0.11)),
}


@pytest.mark.parametrize("lead", ["I", "V3"])
@pytest.mark.parametrize("fault", BAD)
def test_a_bad_lead_is_left_out(ward, lead, fault):
    match = ward.verify("p0", changed(later(0), **{lead: BAD[fault]}))
    assert match.accepted
    assert lead not in match.leads
    assert ("aVL" in match.leads) == (lead == "V3")


def test_another_lead_under_a_wrong_label_does_not_spoil_the_rest(ward):
    right, _ = named(ward, lambda x: changed(x, V1=x["V6"].signal, V6=x["V1"].signal))
    assert right >= PEOPLE - 2


def test_no_fit_lead_is_refused_with_the_cause(ward):
    with pytest.raises(SignalQualityError, match=r"none of the 2 leads.*lead I") as caught:
        ward.identify(changed({}, I=BAD["flat"], II=BAD["noise"]))
    assert caught.value.code == "flat"


def test_swapped_arm_electrodes_still_match(ward):
    def swapped(leads):
        one, two = leads["I"].signal, leads["II"].signal
        return changed({}, I=-one, II=two - one)

    assert named(ward, swapped)[0] >= PEOPLE - 3


def test_leads_of_unequal_rate_and_length(ward):
    leads = later(0)
    faster = Recording(resample(leads["V2"].signal, 100, 360), 360, unit="mV")
    uneven = Leads(
        {**leads, "V2": faster, "II": leads["II"].between(0, 8), "V6": leads["V6"].between(0, 1)}
    )
    match = ward.verify("p0", uneven)
    assert match.leads == STANDARD_LEADS[:-1]
    assert match.score == pytest.approx(ward.verify("p0", leads).score, abs=1.5)


def test_one_signal_under_several_names_counts_once(ward):
    signal = later(0)["V5"].signal
    assert ward.verify("p0", changed({}, V4=signal, V5=signal, V6=-2 * signal)).leads == ("V4",)


def test_channels_with_no_standard_name_go_by_their_place():
    first, second = (read_leads(path) for path in visits()[0])
    unnamed = (Leads({"chest a": x["II"], "chest b": x["V5"]}) for x in (first, second))
    match = compare(*unnamed, fmr=0.1)
    assert (match.accepted, match.leads) == (True, ("I", "channel 2"))


def test_a_rejection_names_leads_that_differ():
    first, second = (
        read(path, lead=name) for path, name in zip(visits()[0], ("I", "V1"), strict=True)
    )
    with Gallery(":memory:") as gallery:
        gallery.enroll("a", first)
        for match in (gallery.verify("a", second), compare(first, second)):
            assert match.advice[0].code == "lead"
            assert "of lead V1, and the enrolment of lead I." in match.advice[0].message
        unlabelled = gallery.verify("a", second.signal, fs=second.fs)
        assert "lead" not in [each.code for each in unlabelled.advice]


def test_one_lead_of_a_stored_or_accepted_recording_is_a_replay():
    with Gallery(":memory:") as gallery:
        gallery.enroll("a", visits()[0][0])
        assert gallery.verify("a", read(visits()[0][0], lead="V5"), fresh=True).code == "replay"
        assert gallery.verify("a", later(0), fresh=True).accepted
        for copy in (later(0), later(0).select(["V4", "V6"]), later(0)["V2"]):
            assert gallery.verify("a", copy, fresh=True).code == "replay"


@pytest.mark.parametrize(("key", "versions"), [(None, [1, 4]), ("a passphrase", [3, 5])])
def test_every_lead_is_kept_and_exported(path, cheap_keys, key, versions):
    export, found = path.with_name("people.jsonl"), []
    with Gallery(path, key=key) as gallery:
        for source in (later(1)["II"], later(0)):
            gallery.enroll("a", source, warn=False)
            found += sql(path, "PRAGMA user_version")[0]
        assert gallery.enroll("a", later(0)) == 0
        gallery.export(export)
    assert found == versions
    with Gallery(":memory:", key=key) as copy:
        copy.import_from(export)
        assert [each.lead for each in copy.recordings("a")] == ["II", "I"]
        _, kept = copy.leads("a").values()
        assert {n: x.signal.tolist() for n, x in kept.items()} == {
            n: x.signal.tolist() for n, x in later(0).items()
        }


def test_a_papers_method_takes_the_first_lead():
    with Gallery(":memory:", method="waveform") as gallery:
        gallery.enroll("a", later(0))
        assert [list(each) for each in gallery.leads("a").values()] == [["I"]]
        assert gallery.verify("a", later(0)).score == gallery.verify("a", later(0)["I"]).score


def test_the_commands_use_all_leads_by_default(cli, path):
    first, second = visits()[0]
    assert cli("enroll", "a", first, "--gallery", path).status == 0
    for command in (("verify", "a"), ("identify",)):
        for option, count in (((), 12), (("--lead", "I,II"), 6), (("--lead", "V5"), 1)):
            outcome = cli(*command, second, "--gallery", path, "--json", *option)
            assert len(json.loads(outcome.out)["leads"]) == count
    assert "12 leads" in cli("compare", first, second, "--plot", path.with_suffix(".svg")).out
    assert "V1,V2" in cli("gallery", "recordings", "a", "--gallery", path).out
