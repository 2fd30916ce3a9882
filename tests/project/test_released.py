"""A program written against any release keeps working."""

import importlib
from collections import defaultdict
from pathlib import Path

import pytest

from ecgfast import _moved
from project import surface

RELEASED = defaultdict(set)
for record in Path(__file__).parent.glob("released-*.txt"):
    for subject, items in surface.read_record(record).items():
        RELEASED[subject] |= items


def gone(facts, *kinds):
    today = surface.grouped(facts)
    wanted = {subject: items for subject, items in RELEASED.items() if subject.split()[0] in kinds}
    assert wanted
    return {
        subject: sorted(items - set(today.get(subject, ())))
        for subject, items in wanted.items()
        if subject not in today or not items <= set(today[subject])
    }


def test_every_name_and_argument_is_still_there():
    assert gone(surface.python_names(), "name", "argument", "position") == {}


def test_every_command_and_flag_is_still_there():
    assert gone(surface.command_line(), "command", "flag", "variable") == {}


def test_every_json_key_and_column_is_still_there(tmp_path):
    assert gone(surface.outputs(tmp_path), "json", "column") == {}


@pytest.mark.parametrize("facts", [surface.python_names, surface.command_line])
def test_nothing_released_asks_for_more(facts):
    known = {subject.split()[1] for subject in RELEASED}
    for subject, items in surface.grouped(facts()).items():
        kind, label = subject.split()
        parent, _, name = label.rpartition(".")
        if kind == "required" and (label in known or name in RELEASED.get(f"name {parent}", ())):
            assert set(items) <= RELEASED.get(subject, set()), subject


def test_a_lost_flag_is_noticed():
    facts = [fact for fact in surface.command_line() if fact != "flag verify --fmr"]
    assert gone(facts, "flag") == {"flag verify": ["--fmr"]}


@pytest.mark.parametrize(("old", "new"), _moved.MODULES.items())
def test_a_moved_module_still_imports(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
