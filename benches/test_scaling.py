"""Time and peak memory at 1, 10 and 100 times the usual length, and Ctrl-C on a long signal."""

import json
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")

# A run starts a process for each length, which is slow.
RUNS = 3
# Each call, and its usual number of samples: a 10 s window, or a 30 min record.
CALLS = {
    "EMD": ("emd(x, max_imfs=6, siftings=10)", 3600),
    "EEMD": ("eemd(x, trials=4, max_imfs=5, threads=1)", 3600),
    "VMD": ("vmd(x, tol=0, max_iter=256)", 3600),
    "RBP": ("rbp_profile(x)", 3600),
    "Eyes": ("chaotic_eyes(x)", 3600),
    "Beat detection": ("detect_beats(x, 360)", 648_000),
}
# Each length gets a new process, so that no earlier call has raised the peak or warmed the heap.
PRELUDE = """
import json, os, signal, sys, threading, time, timeit, numpy as np
from ecgfast import chaotic_eyes, detect_beats, eemd, emd, rbp_profile, vmd
def kilobytes(field):
    return next(int(row.split()[1]) for row in open("/proc/self/status") if row.startswith(field))
call = eval("lambda x: " + sys.argv[1])
x = np.resize(np.load(sys.argv[2]), int(sys.argv[3]))
call(x[:500])
clock = getattr(time, sys.argv[4])
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS")
"""
MEASURE = """
seconds = timeit.timeit(lambda: call(x), timer=clock, number=1)
peak = 1024 * (kilobytes("VmHWM") - before)
# The second call still grows the heap, so every length gets enough calls to leave that behind.
repeats = int(min(max(0.1 / seconds, 5), 200))
times = timeit.repeat(lambda: call(x), timer=clock, number=1, repeat=repeats)
print(json.dumps([np.median(times), peak]))
"""
FIRST_CALL = """
print(timeit.timeit(lambda: call(x), timer=clock, number=1))
"""
INTERRUPT = """
signal.signal(signal.SIGINT, signal.default_int_handler)
whole = timeit.timeit(lambda: call(x), number=1)
peak, delays = 1024 * (kilobytes("VmHWM") - before), []
for share in (0.02, 0.1, 0.3, 0.5):
    threading.Timer(share * whole, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.perf_counter()
    try:
        call(x), time.sleep(2 * whole)
    except KeyboardInterrupt:
        delays.append(time.perf_counter() - start - share * whole)
print(json.dumps([whole, peak, max(delays)]))
"""


@pytest.fixture
def run(record_100, tmp_path, clock):
    np.save(tmp_path / "signal.npy", record_100)

    def in_new_process(program, call, samples):
        command = [
            sys.executable,
            "-c",
            PRELUDE + program,
            call,
            tmp_path / "signal.npy",
            str(samples),
            clock.__name__,
        ]
        return json.loads(subprocess.check_output(command))

    return in_new_process


@pytest.mark.parametrize("kernel", CALLS)
def test_ten_times_the_samples(run, report, kernel):
    call, usual = CALLS[kernel]
    # The lengths take turns, so that a slow spell of the machine does not fall on one alone.
    turns = [[run(MEASURE, call, usual * times) for times in (1, 10, 100)] for _ in range(RUNS)]
    seconds, peaks = np.median(turns, axis=0).T.tolist()
    # The signal itself counts, since a kernel that needs no more has no ratio.
    memory = [peak + 8 * usual * times for peak, times in zip(peaks, (1, 10, 100), strict=True)]
    worst = [max(after / before for before, after in pairwise(each)) for each in (seconds, memory)]
    steps = {"time": f"{worst[0]:.1f}×", "memory": f"{worst[1]:.1f}×"}
    report(f"Ten times the samples: {kernel}", steps, limit="at most 13×", holds=max(worst) <= 13)
    report(f"{kernel}, ms", " / ".join(f"{1e3 * each:,.3f}" for each in seconds), page=False)


@pytest.mark.parametrize(("kernel", "modes"), [("EMD", 6), ("VMD", 5)])
def test_five_million_samples(run, report, kernel, modes):
    seconds, peak, delay = run(INTERRUPT, CALLS[kernel][0], 5_000_000)

    def step(call):
        turns = [[run(FIRST_CALL, call, n) for n in (500_000, 5_000_000)] for _ in range(RUNS)]
        short, long = np.median(turns, axis=0)
        return float(long / short)

    growth, of_memory = step(CALLS[kernel][0]), step(f"np.ones(({modes + 1}, len(x)))")
    figures = {"seconds": f"{seconds:.2f}", "MB": f"{peak / 1e6:.0f}", "Ctrl-C, s": f"{delay:.2f}"}
    figures |= {"over half a million": f"{growth:.1f}×", "memory alone": f"{of_memory:.1f}×"}
    limit = "at most 13×, Ctrl-C within 1 s, and three times the modes' memory"
    holds = growth <= 13 and delay < 1 and peak < 3 * 8 * modes * 5_000_000
    report(f"Five million samples: {kernel}", figures, limit=limit, holds=holds)
