"""Loading text beside pandas; a batch's rate and memory; and the same rows on Dask as locally."""

import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from ecgfast import read
from ecgfast.batch import run_batch
from support import need_data, need_module
from support.batches import loopback_cluster, rows_of

SAMPLES = 10_000_000
# Run apart, so that the figures are those of one batch and its one worker.
MEASURED_BATCH = """
import json, sys, psutil
from ecgfast.batch import run_batch

marks, peaks = [], [0, 0]

def mark(done, total):
    processes = [psutil.Process(), *psutil.Process().children()]
    if done:
        marks[min(len(marks), 1):] = [(done, sum(sum(p.cpu_times()[:2]) for p in processes))]
        peaks[1] = max(peaks[1], processes[1].memory_info().rss)
    peaks[0] = max(peaks[0], processes[0].memory_info().rss)

summary = run_batch(sys.argv[1], sys.argv[2], jobs=1, progress=mark, **json.loads(sys.argv[3]))
peaks[0] = max(peaks[0], psutil.Process().memory_info().rss)
(first, began), (last, ended) = marks
print(json.dumps([(ended - began) / (last - first), *peaks, summary.files, summary.errors]))
"""


def measured_batch(folder, out, **options):
    """Return CPU seconds a file after start-up, the two processes' peak bytes, files and errors."""
    need_module("psutil")
    command = [sys.executable, "-c", MEASURED_BATCH, folder, out, json.dumps(options)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def write_long_text(path, signal, timed):
    """Write a second of text at a time, which is many times faster than formatting every row."""
    seconds = [signal[at : at + 500] for at in range(0, 50_000, 500)]
    rows = [[f"{2 * row:03},{x:.3f}\n" for row, x in enumerate(second)] for second in seconds]
    with path.open("w") as file:
        file.write("time (s),ECG (mV)\n" if timed else "ECG (mV)\n")
        for second in range(SAMPLES // 500):
            lines = rows[second % len(rows)]
            prefix = f"{second}."
            file.write(prefix + prefix.join(lines) if timed else "".join(x[4:] for x in lines))


@pytest.mark.timeout(0)
@pytest.mark.parametrize("timed", [True, False], ids=["time and ECG", "one column"])
def test_text_of_ten_million_samples(compare, report, record_100, tmp_path, timed, request):
    import pandas as pd

    path, name = tmp_path / "long.csv", f"Text, 10 million samples, {request.node.callspec.id}"
    write_long_text(path, record_100, timed)

    def theirs():
        return pd.read_csv(path, dtype=np.float64, na_filter=False)

    tracemalloc.start()
    rec = read(path, fs=None if timed else 500)
    peak = tracemalloc.get_traced_memory()[1] / rec.signal.nbytes
    tracemalloc.stop()
    assert rec.fs == 500
    np.testing.assert_array_equal(rec.signal, theirs()["ECG (mV)"])
    report(f"{name}: peak memory", f"{peak:.1f} times the signal", page=False)
    ours = lambda: read(path, fs=None if timed else 500)  # noqa: E731
    compare(name, ours, {"pandas.read_csv": theirs}, floor=0.5, page=timed)
    path.unlink()


@pytest.mark.timeout(0)
@pytest.mark.parametrize("task", ["features", "rhythm", "identify"])
def test_batch_rate(report, tmp_path, task):
    from ecgfast import Gallery

    folder, options = need_data("ecgiddb"), {"task": task}
    if task == "identify":
        options["gallery"] = str(tmp_path / "people.db")
        with Gallery(options["gallery"]) as gallery:
            for person in sorted(folder.glob("Person_0*")):
                gallery.enroll(person.name, read(person / "rec_1"))
    seconds, *_, files, errors = measured_batch(folder, tmp_path / "out.csv", **options)
    assert errors < files / 10
    report(f"Batch, {task}, 20 s", f"{1e3 * seconds:.1f} ms a file", page=task != "features")


@pytest.mark.timeout(0)
@pytest.mark.off_page
def test_batch_memory_is_flat(report, record_100, tmp_path):
    import soundfile

    soundfile.write(tmp_path / "strip.wav", record_100[:2160:2] / 4, 180)
    peaks = {}
    for count in (300, 3000):
        (folder := tmp_path / str(count)).mkdir()
        for number in range(count):
            os.link(tmp_path / "strip.wav", folder / f"{number}.wav")
        _, *peaks[count], files, errors = measured_batch(folder, tmp_path / f"{count}.csv")
        assert (files, errors) == (count, 0)
    for name, few, many in zip(("parent", "worker"), peaks[300], peaks[3000], strict=True):
        value = f"{few / 1e6:.1f} MB for 300 files, {many / 1e6:.1f} MB for 3,000"
        report(
            f"Batch memory, {name}",
            value,
            limit="at most 15% more",
            holds=many <= 1.15 * few,
            page=False,
        )


@pytest.mark.timeout(0)
@pytest.mark.off_page
def test_a_database_gives_the_same_rows_on_dask(report, tmp_path):
    folder, local, remote = need_data("ecgiddb"), tmp_path / "local.csv", tmp_path / "dask.csv"
    summary = run_batch(folder, local, jobs=1)
    with loopback_cluster(tmp_path) as (address, _, workers):

        def upset(done, total):
            if done > total / 3 and not (tmp_path / "interrupted").exists():
                (tmp_path / "interrupted").touch()
                raise KeyboardInterrupt
            if done > 2 * total / 3:
                workers[0].kill()

        with pytest.raises(KeyboardInterrupt):
            run_batch(folder, remote, scheduler=address, progress=upset)
        assert run_batch(folder, remote, scheduler=address, progress=upset).skipped > 0
        assert workers[0].wait() != 0
    assert rows_of(remote) == rows_of(local)
    work = "Batch on Dask, interrupted and with a worker killed"
    report(
        work,
        f"the same {summary.files} rows as locally, {summary.errors} of them errors",
        page=False,
    )
