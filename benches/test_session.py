"""What a session costs at 1,000 Hz, fed as a device feeds it."""

import numpy as np

import ecgfast
from ecgfast.signal.filters import resample

RATE, SECONDS, CHUNK = 1000, 120, 20


def test_a_session_at_1000_hz_takes_under_a_tenth_of_a_core(records, measure, report):
    signals = [resample(record[: 360 * (60 + SECONDS)], 360, RATE) for record in records]
    with ecgfast.Gallery(":memory:") as gallery:
        for number, signal in enumerate(signals):
            gallery.enroll(str(number), ecgfast.Recording(signal[: 60 * RATE], RATE), warn=False)
        for wearer, signal in (("owner", signals[0]), ("stranger", signals[2])):
            chunks = np.array_split(signal[60 * RATE :], SECONDS * RATE // CHUNK)

            def follow(chunks=chunks, wearer=wearer):
                session = gallery.session("0")
                for chunk in chunks:
                    session.push(ecgfast.Recording(chunk, RATE))
                assert session.state == wearer

            share = measure(follow).median / SECONDS
            report(
                f"Session at 1,000 Hz in chunks of 20 ms, worn by the {wearer}",
                f"{share:.2%} of a core",
                limit="under 10%",
                holds=share < 0.1,
            )
