"""Runs one measurement in a process of its own, and keeps its JSON for as long as the models."""

import hashlib
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import ecgfast
from ecgfast.models.store import models_digest
from ecgfast.storage import replacing
from training.recipe import ROOT
from training.results.part import Results

# The runs go side by side, and would only crowd each other with threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def command_of(run: str) -> list[str]:
    first, *rest = run.split()
    if first == "method":
        return [sys.executable, "-m", "training.results.methods", *rest]
    return [sys.executable, "-m", "ecgfast", "evaluate", first, *rest, "--json"]


def _code_digest() -> str:
    files = sorted(Path(ecgfast.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:16]


def measure(run: str, store: Path, *, fresh: bool) -> Results | None:
    """Return None if the command fails. It has then said why."""
    path = store / f"{re.sub(r'[^0-9A-Za-z]+', '-', run)}.json"
    kept = json.loads(path.read_bytes()) if path.exists() and not fresh else {}
    stamp = {"models": models_digest(), "code": _code_digest()}
    if kept.get("models") == stamp["models"]:
        changed = ", though the code has changed. --fresh measures it again"
        print(f"{run}: kept{'' if kept['code'] == stamp['code'] else changed}.", flush=True)
    else:
        started, environment = time.monotonic(), os.environ | _ONE_THREAD
        done = subprocess.run(command_of(run), capture_output=True, cwd=ROOT, env=environment)
        if done.returncode:
            print(f"{run} failed: {done.stderr.decode(errors='replace')}", file=sys.stderr)
            return None
        kept = stamp | {"results": json.loads(done.stdout)}
        with replacing(path, encoding="utf-8") as file:
            json.dump(kept, file)
        print(f"{run}: {time.monotonic() - started:.0f} s.", flush=True)
    results: Results = kept["results"]
    return results
