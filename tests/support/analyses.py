"""Results made to order, so that what is shown of a finding does not depend on a model."""

from dataclasses import replace

import numpy as np

import ecgfast
from ecgfast import Episode


def showing(*episodes, seconds=30, unreadable=()):
    """Each episode is a finding, its start and its stop, laid over a normal recording."""
    normal = ecgfast.analyze(ecgfast.simulate(seconds=seconds, fs=250, heart_rate=70))
    return replace(
        normal,
        rhythm="other",
        episodes=tuple(Episode(*episode, 0.9) for episode in episodes),
        beats=replace(normal.beats, unreadable=unreadable),
    )


def beatless(*episodes, **fields):
    """Thirty seconds of waves with no beats among them."""
    waves = np.sin(2 * np.pi * 5 * np.arange(7500) / 250)
    nothing = ecgfast.analyze(np.zeros(7500), 250)
    source = ecgfast.Recording(waves, 250, unit="mV")
    return replace(
        nothing,
        episodes=tuple(Episode(*episode, 0.9) for episode in episodes),
        **{"rhythm": "other", "reason": None, "code": None, "source": source} | fields,
    )
