"""EMD, VMD and their other forms beside peers, on the same input and work, with outputs checked."""

import threading
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from benches.page import number
from ecgfast import _core
from support import need_data, need_module

FS = 360
MIDDLE = slice(360, -360)
FIXED = {"stop_method": "fixed", "max_iters": 10}
ROUNDS = {"init": "uniform", "tolerance": 1e-300, "tau": 0, "max_iterations": 256}

emd = partial(ecgfast.emd, max_imfs=6, siftings=10, threads=1)
eemd = partial(ecgfast.eemd, max_imfs=5, threads=1)
vmd = partial(ecgfast.vmd, tol=0, max_iter=256, threads=1)
METHODS = {"EMD": emd, "EEMD": eemd, "VMD": vmd}


@pytest.fixture(scope="module")
def dithered(windows):
    """Half a count of noise removes the plateaus, which each code treats in its own way."""
    return windows + np.random.default_rng(0).uniform(-0.0025, 0.0025, windows.shape)


@pytest.fixture(scope="module")
def three_leads():
    leads = ecgfast.read_leads(need_data("ludb", "data", "3"))
    x = np.array([leads[name].signal for name in ("I", "II", "V5")])
    return x + np.random.default_rng(0).uniform(-0.0005, 0.0005, x.shape)


def agreement(ours, theirs):
    return min(np.corrcoef(a[MIDDLE], b[MIDDLE])[0, 1] for a, b in zip(ours, theirs, strict=True))


def fastest_first(found, channel=0):
    """modewise's modes, which come slowest first after the residue."""
    return found.modes[:0:-1, channel]


def in_precision(work, dtype):
    return work + (", float32" if dtype == np.float32 else "")


@pytest.mark.parametrize(("dtype", "floor", "goal"), [(np.float64, 38, 60), (np.float32, 55, 100)])
def test_emd(compare, dithered, dtype, floor, goal):
    modewise, pyemd_rs, pyemd, emd_sift = map(need_module, ("modewise", "pyemd_rs", "PyEMD", "emd"))
    batch = dithered[:10]
    # With thresholds of zero, pyemd-rs sifts once less than its `max_iteration`.
    peers = {
        "pyemd-rs": lambda: [pyemd_rs.emd(x, 6, 11, 0, 0, 0, 0, 0)[0] for x in batch],
        "modewise": lambda: modewise.emd(batch, FS, stop="fixed", max_imfs=6),
    }
    ours = emd(batch, dtype=dtype).modes[0]
    assert_allclose(emd(batch, convention="pyemd").modes, peers["pyemd-rs"](), atol=1e-9)
    assert agreement(ours[:3], peers["pyemd-rs"]()[0][:3]) > 0.999
    assert agreement(ours[:3], fastest_first(peers["modewise"]())[:3]) > 0.999
    if dtype == np.float64:
        peers["EMD-signal"] = lambda: [pyemd.EMD(FIXE=10).emd(x, max_imf=6) for x in batch]
        peers["emd"] = lambda: [emd_sift.sift.sift(x, max_imfs=6, imf_opts=FIXED).T for x in batch]
        assert agreement(ours[:3], peers["EMD-signal"]()[0][:3]) > 0.999
        # `emd` moves each extremum to the vertex of a parabola, which changes the later modes.
        assert agreement(ours[:1], peers["emd"]()[0][:1]) > 0.9
    work = in_precision("EMD, 10 windows × 6 modes × 10 sifts", dtype)
    compare(work, lambda: emd(batch, dtype=dtype), peers, floor=floor, goal=goal)


def test_eemd(compare, windows):
    modewise = need_module("modewise")

    def theirs(x):
        return fastest_first(modewise.eemd(x[None], FS, max_imfs=5))

    # Each draws its own noise, so the averages agree only so far.
    assert agreement(eemd(windows[0]).modes, theirs(windows[0])) > 0.9
    work = "EEMD, 100 trials × 5 modes"
    compare(work, eemd, {"modewise": theirs}, inputs=windows[:3], floor=42, goal=80)
    single = partial(eemd, dtype=np.float32)
    compare(f"{work}, float32", single, {"float64": eemd}, inputs=windows[:3], seconds=1)


def test_iceemdan(compare, windows):
    modewise, x = need_module("modewise"), windows[0]

    def ours():
        return ecgfast.ceemdan(x, trials=20, max_imfs=5, threads=1).modes

    def theirs():
        return fastest_first(modewise.ceemdan(x[None], FS, trials=20, stop="fixed", max_imfs=5))

    assert agreement(ours(), theirs()) > 0.8
    compare("ICEEMDAN, 20 trials × 5 modes", ours, {"modewise": theirs})


def test_masking_sift(compare, dithered):
    sift, tones = need_module("emd").sift, 0.3 / 2 ** np.arange(6)
    masks = {"mask_freqs": tones, "mask_amp_mode": "ratio_sig", "nphases": 4}

    def ours(x):
        return ecgfast.mask_sift(x, frequencies=tones, siftings=10, threads=1).modes

    def theirs(x):
        return sift.mask_sift(x, max_imfs=6, imf_opts=FIXED, **masks).T[:6]

    assert agreement(ours(dithered[0]), theirs(dithered[0])) > 0.9
    compare("Masking sift, 6 modes × 4 phases", ours, {"emd": theirs}, inputs=dithered[:1])


def test_memd(compare, three_leads):
    modewise = need_module("modewise")

    def ours():
        return ecgfast.memd(three_leads, directions=16, max_imfs=5, siftings=10, threads=1).modes[0]

    def theirs():
        return fastest_first(
            modewise.memd(three_leads, FS, num_directions=16, stop="fixed", max_imfs=5)
        )

    # Each spreads its directions in its own way.
    assert agreement(ours()[:3], theirs()[:3]) > 0.8
    compare("MEMD, 3 leads × 16 directions × 5 modes", ours, {"modewise": theirs})


@pytest.mark.parametrize(("dtype", "floor", "goal"), [(np.float64, 47, 60), (np.float32, 70, 100)])
def test_vmd(compare, windows, dtype, floor, goal):
    modewise, ours = need_module("modewise"), partial(vmd, dtype=dtype)

    def theirs(x):
        return modewise.vmd(x[None], FS, 5, 2000, **ROUNDS).modes[:, 0]

    for x in windows[:5]:
        # modewise sorts its modes by frequency.
        assert agreement(ours(x).modes[np.argsort(ours(x).frequencies)], theirs(x)) > 0.99
    work = in_precision("VMD, 5 modes, 256 rounds", dtype)
    compare(work, ours, {"modewise": theirs}, inputs=windows[:10], floor=floor, goal=goal)


def test_vmd_to_convergence(compare, windows):
    modules = [need_module(name) for name in ("vmdrs_py", "fast_vmdpy", "vmdpy")]
    # These cannot be given a number of rounds, so ours is given as many as they take.
    arguments = (2000, 0, 5, 0, 1, 1e-7)
    inputs = [(x, len(modules[-1].VMD(x, *arguments)[2])) for x in windows[:1]]

    def ours(case):
        return vmd(case[0], max_iter=case[1]).modes

    peers = {
        module.__name__.replace("_", "-"): lambda case, peer=module: peer.VMD(case[0], *arguments)
        for module in modules
    }
    for peer in peers.values():
        assert all(agreement(ours(case), peer(case)[0]) > 0.99 for case in inputs)
    compare("VMD, to convergence", ours, peers, inputs=inputs)


def test_mvmd(compare, three_leads):
    ours = partial(ecgfast.mvmd, three_leads, tol=0, max_iter=256, threads=1)
    theirs = partial(need_module("modewise").mvmd, three_leads, FS, 5, 2000, **ROUNDS)
    for lead, modes in enumerate(ours().modes):
        assert agreement(modes[np.argsort(ours().frequencies)], theirs().modes[:, lead]) > 0.99
    compare("MVMD, 3 leads × 5 modes, 256 rounds", ours, {"modewise": theirs}, seconds=1)


@pytest.mark.parametrize("name", METHODS)
def test_error_in_single_precision(report, windows, name):
    x = windows[: 10 if name == "EEMD" else 180]
    exact = METHODS[name](x).modes

    def errors(found):
        shares = np.linalg.norm(found.modes - exact, axis=-1) / np.linalg.norm(exact, axis=-1)
        return " / ".join(f"{share:.0e}" for share in np.quantile(shares, [0.5, 0.9, 1]))

    jitter = 1e-6 * x.std(axis=1, keepdims=True) * np.random.default_rng(0).normal(size=x.shape)
    columns = {
        "in float32": errors(METHODS[name](x, dtype=np.float32)),
        "in float64, with noise of a millionth": errors(METHODS[name](x + jitter)),
    }
    report(f"Error of a mode: {name}", columns)


def test_stop_rules(report, measure, windows):
    x = windows[:10]
    for stop in ("energy", "imf", "s-number", "rilling"):
        call = partial(ecgfast.emd, x, stop=stop, threads=1)
        found = call()
        failed = (~ecgfast.check_imfs(found).is_imf).sum()
        columns = {"modes": int(found.n_modes.sum()), "not intrinsic": int(failed)}
        columns["ms a window"] = number(1e3 * measure(call, seconds=0.1).median / len(x))
        report(f"Stop rule: {stop}", columns)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_each_instruction_set(report, measure, dithered, name, dtype):
    best, sets, columns = _core.instruction_set(), ["avx512", "avx2", "portable"], {}
    call, inputs = partial(METHODS[name], dtype=dtype), dithered[: 1 if name == "EEMD" else 10]
    try:
        for each in sets[sets.index(best) :]:
            _core.instruction_set(each)
            seconds = measure(call, inputs=inputs, seconds=0.1).median
            columns[each.replace("avx", "AVX")] = number(1e3 * seconds)
    finally:
        _core.instruction_set(best)
    report(in_precision(f"Milliseconds a window: {name}", dtype), columns)


@pytest.mark.parametrize("work", ["5 EEMDs", "180 EMDs"])
def test_two_threads(compare, windows, work, request):
    if request.config.getoption("--cpu-time"):
        pytest.skip("threads save no CPU time")

    def on(threads):
        if work == "5 EEMDs":
            return [eemd(x, threads=threads).modes for x in windows[:5]]
        return emd(windows, threads=threads).modes

    assert_array_equal(on(2), on(1))
    peers = {"one thread": lambda: on(1)}
    compare(f"Two threads, {work}", lambda: on(2), peers, floor=1.85, goal=1.97, seconds=4)


def test_what_two_cores_allow(compare, windows, request):
    """Two calls that share nothing show the most that a second thread can give on this machine."""
    if request.config.getoption("--cpu-time"):
        pytest.skip("threads save no CPU time")
    call = partial(eemd, windows[:3])

    def at_once():
        (other := threading.Thread(target=call)).start()
        call()
        other.join()

    compare("Two separate EEMD calls at once", at_once, {"in turn": lambda: (call(), call())})
