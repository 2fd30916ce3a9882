"""Lists what a program can rely on: names, arguments, flags, JSON keys and batch columns.

At a release, `PYTHONPATH=tests python -m project.surface` prints the record, to keep as
`tests/project/released-COMMIT.txt`.
"""

import contextlib
import csv
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import typer

import ecgfast
from ecgfast.cli.main import COMMANDS, build_app, run
from support import need_data

# The import paths that the manual shows. None stands for the module's `__all__`.
MODULES = {
    "ecgfast": None,
    "ecgfast.batch": None,
    "ecgfast.devices": None,
    "ecgfast.evaluation.identity": None,
    "ecgfast.evaluation.metrics": "det_curve",
    "ecgfast.evaluation.papers": None,
    "ecgfast.features.eyes": "eyes_of_modes",
    "ecgfast.features.modes": "mode_statistics",
    "ecgfast.features.waveform": "waveform_features",
    "ecgfast.features.wavelet": "wavelet_features",
    "ecgfast.identity": None,
    "ecgfast.identity.method": "Index Method Templates",
    "ecgfast.io": None,
    "ecgfast.datasets.databases": "locate",
    "ecgfast.io.databases": "locate",
    "ecgfast.plots": None,
    "ecgfast.plots.scores": "plot_det",
    "ecgfast.plots.strip": "save_strip",
    "ecgfast.rhythm": None,
    "ecgfast.signal.filters": "bandpass clean fill_gaps remove_hum resample",
    "ecgfast.signal.simulator": "Simulator",
}


def arguments(label, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # A built-in constructor, such as an exception's.
        return
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        yield f"argument {label} {each.name}"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"position {label} {each.name} {place}"
        if each.default is each.empty:
            yield f"required {label} {each.name}"


def members(label, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ecgfast")]
    found = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in found:
        if not name.startswith("_") and not name.endswith("_request"):  # scikit-learn's routing
            yield f"name {label}.{name}"
            if inspect.isroutine(member := getattr(cls, name, None)) and callable(member):
                yield from arguments(f"{label}.{name}", member)
    for name in getattr(cls, "__abstractmethods__", ()):
        yield f"required {label} subclass:{name}"


def public_objects():
    for path, listed in MODULES.items():
        module = importlib.import_module(path)
        for name in listed.split() if listed else module.__all__:
            yield f"{path}.{name}", getattr(module, name)


def python_names():
    for label, value in public_objects():
        yield f"name {label}"
        if inspect.isclass(value):
            yield from members(label, value)
        if callable(value):
            yield from arguments(label, value)


def flags(label, command):
    yield f"command {label}"
    for each in command.params:
        if each.param_type_name == "option":
            yield from (f"flag {label} {flag}" for flag in (*each.opts, *each.secondary_opts))
            if each.required:
                yield f"required {label} {each.opts[0]}"
        if isinstance(each.envvar, str):
            yield f"variable {label} {each.envvar}"
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(f"{label}/{name}", child)


def command_line():
    for name in COMMANDS:
        yield from flags(name, typer.main.get_command(build_app(name)).commands[name])


def keys(value, prefix=""):
    if isinstance(value, list):
        for each in value:
            yield from keys(each, prefix)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield prefix + key
            # These are keyed by what was found, and not by a fixed name.
            if key not in ("counts", "burden", "refusals", "refused"):
                yield from keys(each, f"{prefix}{key}.")


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run([str(word) for word in words]) in (0, 1), words
    return out.getvalue()


def outputs(folder):
    people, gallery = folder / "people", ("--gallery", folder / "gallery.db")
    for person in range(3):
        (people / f"p{person}").mkdir(parents=True)
        for day in range(2):
            signal = ecgfast.simulate(person, day=day).signal
            np.savetxt(people / f"p{person}" / f"{day}.txt", signal)
    first, later = ((people / "p0" / f"{day}.txt", "--fs", 500) for day in range(2))
    commands = {
        "info": ("info", *first),
        "enroll": ("enroll", "p0", *first, *gallery),
        "identify": ("identify", *later, *gallery),
        "verify": ("verify", "p0", *later, *gallery),
        "gallery/list": ("gallery", "list", *gallery),
        "rhythm": ("rhythm", need_data("mitdb", "100"), "--stop", 30, "--beats"),
        "evaluate": ("evaluate", people, "--fs", 500),
        "record": ("record", "sim", "--seconds", 0.3, "--out", folder / "recorded.csv"),
    }
    tasks = {"features": (), "rhythm": (), "identify": gallery}
    for task, options in tasks.items():
        out = ("--out", folder / f"{task}.csv", "--task", task, *options)
        commands[f"batch/{task}"] = ("batch", people / "p0", "--fs", 500, "--jobs", 1, *out)
    for label, words in commands.items():
        yield from (f"json {label} {key}" for key in keys(json.loads(printed(*words, "--json"))))
    for task in tasks:
        with (folder / f"{task}.csv").open(encoding="utf-8-sig", newline="") as table:
            yield from (f"column batch/{task} {heading}" for heading in next(csv.reader(table)))


def grouped(facts):
    """One line for each kind and subject, to keep the record short."""
    lines = {}
    for fact in sorted(set(facts)):
        kind, subject, *rest = fact.split(" ", 2)
        if kind == "name":
            subject, _, member = subject.rpartition(".")
            rest = [member]
        lines.setdefault(f"{kind} {subject}", []).extend(rest)
    return lines


def read_record(path):
    lines = (line.partition(":") for line in path.read_text(encoding="utf-8").splitlines())
    return {subject: set(filter(None, items.strip().split(", "))) for subject, _, items in lines}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = grouped([*python_names(), *command_line(), *outputs(Path(scratch))])
    for subject, items in found.items():
        print(f"{subject}: {', '.join(items)}".rstrip())
