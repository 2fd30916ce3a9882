"""What every benchmark uses: the recordings, and the `compare`, `measure` and `report` fixtures."""

import json
import os
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from benches.timing import Spread, take_turns
from support import need_data

# Peers get one thread, as ours do. Rayon reads this when it first starts.
os.environ["RAYON_NUM_THREADS"] = "1"

# Sinus rhythm, noise, bigeminy, frequent ventricular beats and atrial flutter, all in lead MLII.
RECORDS = ("100", "105", "119", "208", "222")

_rows = {}
_lines = []
_misses = []
_seconds = Counter()


def pytest_addoption(parser):
    parser.addoption("--cpu-time", action="store_true", help="time by CPU, on a busy machine")
    parser.addoption("--results", type=Path, help="write each benchmark's figures to this file")


def pytest_configure(config):
    config.addinivalue_line("markers", "off_page: slow, and puts no figure on the page")


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def records():
    """Five MIT-BIH records, each 30 min at 360 Hz, in mV."""
    from ecgfast.io.formats.wfdb_library import read_signals

    return [read_signals(need_data("mitdb", name), [0])[0].copy() for name in RECORDS]


@pytest.fixture(scope="session")
def record_100(records):
    return records[0]


@pytest.fixture(scope="session")
def windows(records):
    """180 windows of 10 s, taken from the five records in rotation."""
    starts = range(0, 180 * 3600, 5 * 3600)
    return np.array([record[start : start + 3600] for start in starts for record in records])


@pytest.fixture
def clock(request):
    return time.process_time if request.config.getoption("--cpu-time") else time.perf_counter


@pytest.fixture
def rows(request):
    """What this benchmark puts on the page."""
    return _rows.setdefault(request.node.nodeid, [])


def _judged(work, holds):
    if not holds:
        _misses.append(work)
    return "holds" if holds else "MISSED"


@pytest.fixture
def compare(rows, clock):
    """`compare(work, ours, {peer: call}, inputs=, floor=, goal=, seconds=, page=)`.

    Ours takes equal turns with each peer, for about `seconds` a peer. With `inputs`, every call is
    given each of them. A ratio is the peer's time over ours, so "within twice the peer" is
    `floor=0.5`. The floor and the goal are for the fastest peer, whose ratio is returned. Missing
    the floor fails the benchmark. Work that has a goal is drawn in the page's chart.
    """

    def run(work, ours, peers, *, inputs=None, floor=None, goal=None, seconds=2.0, page=True):
        own, ratios = [], {}
        for name, call in peers.items():
            mine, theirs = take_turns([ours, call], inputs=inputs, seconds=seconds, clock=clock)
            own.append(Spread.of(mine))
            ratios[name] = Spread.of(np.divide(theirs, mine))
        ratios = dict(sorted(ratios.items(), key=lambda each: each[1].median))
        first = next(iter(ratios.values()))
        lines = [
            f"    {ratio.median:8.2f}x ({ratio.low:.2f}-{ratio.high:.2f}) {name}"
            for name, ratio in ratios.items()
        ]
        if floor is not None:
            lines[0] += f"  floor {floor:.3g}x {_judged(work, first.median >= floor)}"
        if goal is not None:
            lines[0] += f"  goal {goal:.3g}x {'reached' if first.median >= goal else 'ahead'}"
        _lines.extend([f"{work}: {own[0].median * 1e3:.3f} ms", *lines])
        if page:
            rows.append({"work": work, "seconds": own[0], "ratios": ratios, "chart": bool(goal)})
        return first

    return run


@pytest.fixture
def measure(clock):
    """`measure(call, inputs=, seconds=)` gives the `Spread` of a call's seconds, with no peer."""

    def run(call, *, inputs=None, seconds=1.0):
        return Spread.of(take_turns([call], inputs=inputs, seconds=seconds, clock=clock)[0])

    return run


@pytest.fixture
def report(rows):
    """`report(work, value, limit=, holds=, page=)` records a figure that is no ratio of times.

    A false `holds` fails the benchmark. A dict of columns, for work named "Table: row", becomes a
    row of that table.
    """

    def add(work, value, *, limit="", holds=None, page=True):
        if bool(limit) != (holds is not None):
            raise TypeError("give limit= and holds= together: a limit must be able to fail")
        shown = value
        if isinstance(value, dict):
            shown = "; ".join(f"{name} {each}" for name, each in value.items())
        _lines.append(f"{work}: {shown}" + (f"  {limit} {_judged(work, holds)}" if limit else ""))
        if page:
            rows.append({"work": work, "value": value})

    return add


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Fail a benchmark that passed a limit, once it has recorded all its figures."""
    _misses.clear()
    result = yield
    if _misses:
        pytest.fail(f"past the limit: {'; '.join(_misses)}", pytrace=False)
    return result


def pytest_runtest_logreport(report):
    _seconds[report.nodeid.partition("::")[0]] += report.duration


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("ecgfast beside its peers: median (lowest-highest) of five runs")
    for line in _lines:
        terminalreporter.write_line(line)
    terminalreporter.section("seconds in each part")
    for part, seconds in _seconds.most_common():
        terminalreporter.write_line(f"{seconds:5.0f}  {part}")
    if path := config.getoption("--results"):
        path.write_text(json.dumps(_rows, default=str), encoding="utf-8")
