"""Mutates a file of every format: only an EcgError may come out, and in little time and memory.

The mutations are seeded. ECGFAST_FUZZ_SECONDS carries on past the usual ones, for that much
processor time in all.
"""

import itertools
import os
import random
import re
import shutil
import time
from functools import partial

import numpy as np
import pytest

from ecgfast import EcgError
from ecgfast.io import read_each
from ecgfast.io.text import columns
from support import files, formats, printouts, scp

ROUNDS = 25
# Far above any honest read of these few kilobytes, so that only a runaway trips it.
MOST_CPU_SECONDS = 5
NUMBERS = [b"0", b"-1", b"1", b"99999999", b"1e308", b"1e-308", b"nan", b"inf", b"9" * 5000, b""]
WORDS = [
    b"\0",
    b"\xff\xff\xff\x7f",
    b"\xff" * 8,
    b"\0" * 4,
    b'"',
    b",",
    b"\n",
    b"\t",
    b":",
    b"{",
    b"~",
]


def export(name):
    def copy(folder, data):
        content = (data / "exports" / name).read_bytes()
        (folder / name).write_bytes(content[:3000])

    return copy


def logged(name):
    def copy(folder, data):
        (folder / name).write_bytes((data / "more-files" / name).read_bytes()[:12000])

    return copy


def written(write, name, **options):
    return lambda folder, data: write(folder / name, **options)


def segments(folder, data):
    files.write_wfdb(folder, "a", fmt="212")
    (folder / "0.hea").write_text("0/3 2 250 2100\na 1000\n~ 100\na 1000\n")


def discontinuous(folder, data):
    path = files.write_edf(folder / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))


NESTED = {"s": {"ecg": files.wave(40), "fs": 250, "c": np.array(["a", 1.5, [2j]], dtype=object)}}
TEXTS = (
    "apple-de.csv arduino-microseconds.csv counts-100hz.txt counts-one-line.txt ecglogger.csv "
    "labview.lvm opensignals.txt physionet-two-headers.csv polar-sensor-logger.txt "
    "spreadsheet-cp1252.csv spreadsheet-utf16.txt"
)
SEEDS = {name: export(name) for name in TEXTS.split()} | {
    "wfdb": lambda folder, data: files.write_wfdb(folder),
    "wfdb flac": lambda folder, data: files.write_wfdb(folder, fmt="516"),
    "wfdb segments": segments,
    "edf": discontinuous,
    "bdf": written(files.write_edf, "a.bdf", bdf=True),
    "tdms": written(files.write_tdms, "a.tdms", values=files.wave(40)),
    "mat": written(files.write_mat, "a.mat", variables=NESTED),
    "mat compressed": written(files.write_mat, "a.mat", do_compression=True),
    "mat 4": written(files.write_mat, "a.mat", format="4"),
    "npy": written(files.write_npy, "a.npy"),
    "wav": written(files.write_wav, "a.wav"),
    "pdf": written(printouts.write_pdf, "a.pdf", values=files.counts(900)),
    "long table": logged("long-table.csv"),
    "lepu": logged("lepu.txt"),
    "shifted packets": logged("polar-jitter.csv"),
}
# With no checksums, a mutation reaches the decoder.
SEEDS |= {
    f"scp {table}": written(
        scp.write_scp, "a", values=files.counts(300), table=table, subtract=True, checksums=False
    )
    for table in ("default", "switched", "none")
}
SEEDS |= {
    name: written(write, "a", values=files.counts(100)) for name, write in formats.WRITERS.items()
}


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        # Most of what a reader decides on is near the start.
        at = rng.randrange(min(len(content), rng.choice([64, 300, 1200, 10**6])) + 1)
        kind, word = rng.randrange(8), rng.choice(WORDS)
        if kind == 0:
            del content[at:]
        elif kind == 1:
            del content[at : at + rng.randrange(1, 30)]
        elif kind == 2:
            content[at:at] = rng.choice([word, content[at : at + 20]]) * rng.choice([1, 3, 400])
        elif kind == 3:
            content[at : at + len(word)] = word
        elif kind <= 5:
            content[at : at + 1] = bytes([rng.choice([rng.randrange(256), rng.randrange(20)])])
        elif found := re.compile(rb"\d+").search(content, at):
            number = rng.choice(NUMBERS)
            end = found.end() if kind == 6 else found.start() + len(number[:8])
            content[found.start() : end] = number if kind == 6 else number[:8]
    return bytes(content)


@pytest.mark.timeout(0)
@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_file_gives_a_recording_or_an_ecg_error(tmp_path, data, monkeypatch, name):
    (folder := tmp_path / "case").mkdir()
    SEEDS[name](folder, data)
    originals = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    target = min(originals, key=lambda path: path.suffix != ".hea")
    deadline = time.process_time() + float(os.environ.get("ECGFAST_FUZZ_SECONDS", 0)) / len(SEEDS)
    attempt = partial(files.read_noting, target)
    assert len(attempt(100)[0].signal) > 0
    for seed in itertools.count():
        if seed >= ROUNDS and time.process_time() > deadline:
            break
        rng = random.Random(f"{name} {seed}")
        victim = rng.choice([target, *originals])
        victim.write_bytes(mutate(originals[victim], rng))
        monkeypatch.setattr(columns, "_LONG_FILE_BYTES", rng.choice([0, 1 << 20]))
        began = time.process_time()
        try:
            if name in formats.WRITERS or name.startswith(("scp", "pdf")):
                list(read_each(target, details=True, personal=True))
            rec, _ = attempt(
                rng.choice([None, 100]), rng.choice([None, 0]), stop=rng.choice([None, 1])
            )
            assert not np.isinf(rec.signal).any()
            assert 1 <= rec.fs <= 1e6
        except EcgError as error:
            assert "memory" not in str(error), f"seed {seed}"  # noqa: PT017
            assert len(str(error)) < 2000, f"seed {seed}"  # noqa: PT017
        except Exception as error:
            error.add_note(f"seed {seed}; the file is {shutil.copy(victim, tmp_path)}")
            raise
        assert time.process_time() - began < MOST_CPU_SECONDS, f"seed {seed}"
        victim.write_bytes(originals[victim])
