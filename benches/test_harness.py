"""The harness itself: turns are equal, and a benchmark that passes its limit fails."""

import subprocess
import sys
from collections import Counter

import pytest

from benches.page import ROOT, lay_out
from benches.timing import take_turns

BENCHMARKS = """
import time

def test_within(report):
    report("memory", "1 MB", limit="under 2 MB", holds=True)

def test_past(report):
    report("memory", "3 MB", limit="under 2 MB", holds=False)

def test_slow(compare):
    compare("sleep", lambda: time.sleep(0.01), {"nothing": lambda: None}, floor=1, seconds=0)
"""


def test_a_slow_call_gets_as_many_turns_as_a_quick_one():
    calls = Counter()
    quick, slow = (lambda: calls.update("q")), (lambda: calls.update("s" * 1000))
    take_turns([quick, slow], seconds=0.01)
    assert calls["s"] == 1000 * calls["q"]


@pytest.mark.off_page
def test_a_passed_limit_fails_its_benchmark(tmp_path):
    (tmp_path / "test_limits.py").write_text(BENCHMARKS)
    command = [sys.executable, "-m", "pytest", "-c", "pyproject.toml", "-p", "benches.conftest"]
    output = subprocess.run([*command, tmp_path], cwd=ROOT, capture_output=True, text=True).stdout
    assert "2 failed, 1 passed" in output
    assert "past the limit: memory" in output
    assert "past the limit: sleep" in output


def test_a_table_with_no_marker_still_reaches_the_page():
    rows = [{"work": "New table: row", "value": {"seconds": "1.5"}}]
    page = lay_out("Text.\n<!-- other -->\nstale\n<!-- end -->\n", rows)
    assert "| row | 1.5 |" in page
    assert "stale" not in page
