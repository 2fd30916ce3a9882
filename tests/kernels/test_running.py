"""Threads, fork, Ctrl-C, progress, memory and limits."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import ecgfast
from ecgfast import EcgError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")
NOISE = np.random.default_rng(0).normal(size=2000)


def run_python(program, **environment):
    prelude = "import numpy as np, os, ecgfast\nx = np.random.default_rng(0).normal(size=4000)\n"
    command = [sys.executable, "-c", prelude + textwrap.dedent(program)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | environment, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@posix_only
def test_a_threaded_call_returns_in_a_forked_child():
    assert (
        run_python("""
        before = ecgfast.eemd(x, trials=8, threads=2).modes
        if (child := os.fork()) == 0:
            os._exit(not np.array_equal(ecgfast.eemd(x, trials=8, threads=2).modes, before))
        print(os.waitpid(child, 0)[1])
    """)
        == "0"
    )


@posix_only
@pytest.mark.parametrize(
    "call",
    [
        "emd(np.tile(x, 100), siftings=100_000)",
        "eemd(x, trials=1_000_000, threads=2)",
        "ceemdan(x, siftings=100_000, threads=2)",
        "vmd([x, x], tol=0, max_iter=10**9, threads=2)",
        "memd([x, x[::-1]], siftings=100_000)",
        "mask_sift(x, siftings=100_000, phases=100)",
        "mvmd([x, x], tol=0, max_iter=10**9)",
        "chaotic_eyes(np.tile(x, 100), steps=1_000_000)",
    ],
)
def test_ctrl_c_stops_a_call_that_would_run_for_hours(call):
    # The timer thread can only fire if the call has released the GIL.
    assert (
        run_python(f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        from ecgfast import ceemdan, chaotic_eyes, eemd, emd, mask_sift, memd, mvmd, vmd
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped")
    """)
        == "stopped"
    )


@pytest.mark.parametrize("method", ["emd", "eemd", "ceemdan", "mask_sift", "memd", "vmd", "mvmd"])
def test_progress_rises_to_its_total(method, capsys):
    method, calls = getattr(ecgfast, method), []
    method(NOISE, progress=lambda done, total: calls.append(done / total))
    assert calls == sorted(calls)
    assert calls[-1] == 1
    assert capsys.readouterr() == ("", "")
    method(NOISE, progress=True)
    assert capsys.readouterr().err.endswith("100%\n")


def test_an_error_in_the_progress_callback_stops_the_call():
    with pytest.raises(ZeroDivisionError):
        ecgfast.eemd(NOISE, trials=1_000_000, progress=lambda done, total: 1 / 0)


def test_the_environment_can_choose_the_portable_path():
    program = "from ecgfast import _core; print(_core.instruction_set())"
    assert run_python(program, ECGFAST_SIMD="portable") == "portable"


def test_a_result_past_the_size_limit_is_refused_at_once():
    with pytest.raises(EcgError, match="over the limit"):
        ecgfast.ceemdan(np.tile(NOISE, 10), trials=1_000_000)


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("emd", "max_imfs", 0),
        ("emd", "siftings", 2.5),
        ("emd", "threads", -1),
        ("emd", "progress", "yes"),
        ("emd", "stop", "never"),
        ("emd", "threshold", 0),
        ("emd", "max_siftings", 0),
        ("emd", "convention", "matlab"),
        ("emd", "dtype", "int16"),
        ("mask_sift", "frequencies", 40),
        ("mask_sift", "phases", 1),
        ("memd", "directions", 0),
        ("memd", "stop", "imf"),
        ("eemd", "trials", 0),
        ("eemd", "noise", np.nan),
        ("eemd", "seed", -1),
        ("vmd", "n_modes", 10**9),
        ("vmd", "alpha", 0),
        ("vmd", "tau", 5),
        ("vmd", "tol", -1),
        ("chaotic_eyes", "mode", "euler"),
        ("chaotic_eyes", "dt", 0),
        ("chaotic_eyes", "master", (1, 2)),
        ("rbp_profile", "bits", 17),
        ("rbp_profile", "stride", True),
    ],
)
def test_a_bad_option_is_named_with_its_value(method, option, value):
    with pytest.raises(EcgError, match=f"{option} must be") as raised:
        getattr(ecgfast, method)(NOISE, **{option: value})
    assert repr(value) in str(raised.value)
