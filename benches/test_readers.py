"""Each device format's time and memory as its file grows, and a minute out of a day's Holter."""

import timeit
import tracemalloc
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from ecgfast import read
from support.formats import WRITERS, write_ishne

FS = 250
USUAL_SAMPLES = 10 * FS
# These are slow to write or hold little, and stop at ten times the usual length.
SHORT_FORMATS = ("Philips", "xlsx", "SCP-ECG")


@pytest.fixture(scope="module")
def microvolts(record_100):
    return np.rint(record_100 * 1000).astype(int)


def peak_bytes(call):
    """What Python and NumPy hold at most. A library's own buffers in C or Rust are not seen."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.timeout(0)
@pytest.mark.off_page
def test_ten_times_the_file(report, clock, microvolts, tmp_path):
    steps = {}
    for name, write in WRITERS.items():
        calls = []
        for times in (1, 10) if name in SHORT_FORMATS else (1, 10, 100):
            values = np.resize(microvolts, USUAL_SAMPLES * times)
            calls.append(partial(read, write(tmp_path / str(times), values)))
            assert len(calls[-1]().signal) == len(values)
        # The sizes take turns, so that a slow spell of the machine does not fall on one alone.
        turns = [[timeit.timeit(call, timer=clock, number=1) for call in calls] for _ in range(3)]
        seconds, peaks = np.min(turns, axis=0), [peak_bytes(call) for call in calls]
        steps[name] = [max(b / a for a, b in pairwise(each)) for each in (seconds, peaks)]
        value = {
            "ms": " / ".join(f"{1e3 * each:,.1f}" for each in seconds),
            "peak MB": " / ".join(f"{each / 1e6:,.2f}" for each in peaks),
            "worst step": "{:.1f}× time, {:.1f}× memory".format(*steps[name]),
        }
        report(f"Readers: {name}", value, page=False)
    time, memory = np.max(list(steps.values()), axis=0)
    report(
        "Ten times the file",
        f"{time:.1f} times the time, {memory:.1f} times the memory, at worst "
        f"among {len(steps)} formats",
        limit="at most 13×",
        holds=max(time, memory) <= 13,
        page=False,
    )


def test_a_minute_of_a_day_of_ishne(report, measure, microvolts, tmp_path):
    values = np.resize(microvolts.astype(np.int16), 24 * 3600 * FS)
    path = write_ishne(tmp_path / "day.ecg", values)
    minute = partial(read, path, start=43_200, stop=43_260)
    np.testing.assert_allclose(minute().signal, values[43_200 * FS : 43_260 * FS] / 1000)
    peak, size = peak_bytes(minute), path.stat().st_size
    report(
        "A minute from 24 h ISHNE",
        f"{1e3 * measure(minute).median:.2f} ms, {peak / 1e6:.2f} MB of {size / 1e6:.0f}",
        limit="under 1% of the file",
        holds=peak < size / 100,
    )
    path.unlink()
