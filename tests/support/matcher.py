"""What the tests of the default method share."""

from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import scipy.io

from ecgfast import Recording
from ecgfast.evaluation.identity import evaluate, named_protocol
from ecgfast.evaluation.identity.trials import extract
from ecgfast.identity.methods import get_method
from ecgfast.identity.methods.beat.shapes import LEAD
from ecgfast.leads import STANDARD_LEADS
from ecgfast.signal.filters import clean, resample
from support import need_data

_FEATURES = {}


def _evaluate(protocol, *, alone, features=_FEATURES):
    # Galleries of one take most of an evaluation's time, so only some protocols try them all.
    most = (100, 60) if alone else (1, 1)
    with mock.patch("ecgfast.evaluation.identity.trials._MOST_ALONE", most):
        return evaluate(protocol, data=need_data(), features=features)


@cache
def evaluation(name):
    need_data(name.partition("-")[0].replace("ecgid", "ecgiddb"))
    return _evaluate(name, alone=name == "heartprint-weeks")


@cache
def _twelve_leads():
    protocol, known = named_protocol("ptbxl-later-day", need_data("ptbxl"), lead="all"), {}
    extract(get_method("beat"), [*protocol.enrolments, *protocol.probes], known)
    return protocol, known


@cache
def evaluation_on_leads(leads):
    """Run `ptbxl-later-day` on some of the twelve leads' features."""
    (protocol, known), features = _twelve_leads(), {}
    numbers = [STANDARD_LEADS.index(name) for name in leads.split()]
    for label, rows in known.items():
        kept = rows if isinstance(rows, str) else rows[np.isin(rows[:, LEAD], numbers)]
        features[label] = kept if len(kept) else "none of these leads is fit"
    return _evaluate(protocol, alone=False, features=features)


def pairs_with_altered_probes(label, alter):
    """Run `ecgid-pairs` with `alter(recording, number)` applied to each probe."""
    pairs = named_protocol("ecgid-pairs", need_data())
    probes = [
        replace(probe, label=f"{probe.label} {label}", read=lambda p=probe, n=n: alter(p.read(), n))
        for n, probe in enumerate(pairs.probes)
    ]
    return _evaluate(replace(pairs, probes=probes), alone=False)


@cache
def _noise(kind, fs):
    arrays = scipy.io.loadmat(need_data("nstdb-excerpts", f"{kind}.mat"))
    table = next(value for key, value in arrays.items() if not key.startswith("_"))
    return resample(table[:, 1:].T, 360, fs)


def with_noise(recording, number, *, kind, decibels):
    """Add recorded noise. The signal's power is taken without its own hum and wander."""
    rng, count = np.random.default_rng(number), len(recording.signal)
    channel = rng.choice(_noise(kind, recording.fs))
    noise = channel[rng.integers(len(channel) - count) :][:count]
    gain = clean(recording.signal, recording.fs).std() / noise.std() / 10 ** (decibels / 20)
    return Recording(recording.signal + gain * (noise - noise.mean()), recording.fs)
