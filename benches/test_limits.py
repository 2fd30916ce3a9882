"""How near each kernel runs to what its arithmetic and its memory traffic allow.

The arithmetic limit is the kernel's vector instructions, counted from its inner loops, at the rate
that this core starts them at best. The memory limit is one pass over the input by `ndarray.max`.
"""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import ecgfast
from benches.page import number
from ecgfast import _core
from support import need_tool
from twins import emd as twin


class Machine(NamedTuple):
    lanes: int
    hertz: float
    instructions_a_second: float


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    lanes = {"avx2": 4, "avx512": 8}.get(_core.instruction_set())
    if lanes is None:
        pytest.skip("the limits are worked out for AVX2 and AVX-512")
    probe, source = (
        tmp_path_factory.mktemp("machine") / "probe",
        Path(__file__).with_name("machine.c"),
    )
    flags = ["-O2", "-march=native", f"-DLANES={lanes}"]
    subprocess.run([need_tool("cc"), *flags, source, "-o", probe], check=True)
    return Machine(lanes, *map(float, subprocess.check_output([probe]).split()))


@pytest.fixture
def nearness(machine, measure, report):
    """`operations` fill every one of `lanes`; `narrow` ones take a whole instruction each."""

    def add(kernel, call, values, operations, narrow=0.0, *, lanes=machine.lanes, page=True):
        def cycles(call):
            return measure(call, seconds=0.5).median * machine.hertz / values.size

        arithmetic = (operations / lanes + narrow) * machine.hertz / machine.instructions_a_second
        memory, taken = cycles(values.max), cycles(call)
        figures = {"arithmetic": arithmetic, "memory": memory, "measured": taken}
        columns = {name: number(value) for name, value in figures.items()}
        columns["share"] = f"{max(arithmetic, memory) / taken:.0%}"
        report(f"Cycles a sample: {kernel}", columns, page=page)

    return add


def test_machine(machine, report):
    rate = machine.instructions_a_second / machine.hertz
    report("Core", f"{machine.hertz / 1e9:.2f} GHz, {rate:.2f} operations a cycle", page=False)


@pytest.mark.parametrize("trials", [0, 10])
def test_sifting(nearness, windows, trials):
    x, modes = windows[:10], 5 if trials else 6
    noise = 0.2 * x.std(axis=1, keepdims=True) * _core.white_noise(0, 0, x.shape[1])
    found = ecgfast.emd(x + noise if trials else x, max_imfs=modes, siftings=10).modes
    knots = np.mean([len(twin.extrema(mode)) for row in found for mode in row]) / x.shape[1]
    sifts = 10 * modes * max(trials, 1)

    def call():
        if trials:
            return ecgfast.eemd(x, trials=trials, max_imfs=modes, threads=1)
        return ecgfast.emd(x, max_imfs=modes, siftings=10, threads=1)

    # A sample: 3 to find extrema and 5 to add the cubic. A knot: 2 to list it, 17 to write its
    # equation, 24 to solve that and 30 to join the envelopes.
    name = f"EEMD, {trials} trials" if trials else "EMD"
    nearness(name, call, x, sifts * (8 + 73 * knots))


def test_rbp(nearness, windows):
    # Compare, check and pack. An increment for four words, and 256 words ranked a window.
    narrow = 2 / 4 + 256 * 6 / 3600
    nearness("RBP", lambda: ecgfast.rbp_profile(windows, threads=1), windows, 3, narrow, lanes=4)


@pytest.mark.parametrize(("mode", "operations"), [("rate", 3 + 11), ("integrate", 35 + 11)])
def test_eyes(nearness, windows, mode, operations):
    def call():
        return ecgfast.chaotic_eyes(windows, mode=mode, threads=1)

    nearness(f"Eyes, {mode}", call, windows, operations, page=False)
