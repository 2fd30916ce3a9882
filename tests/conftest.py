import os
from typing import NamedTuple

import pytest
from hypothesis import settings

from support import need_data

pytest_plugins = ["support.gallery_fixtures"]

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_user_folders(tmp_path, monkeypatch):
    """No test may touch the gallery or the cache of whoever runs it."""
    for name in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "user" / name.lower()))
    monkeypatch.setenv("ECGFAST_GALLERY", str(tmp_path / "user" / "gallery.db"))
    monkeypatch.setenv("ECGFAST_CACHE", str(tmp_path / "user" / "cache"))


@pytest.fixture(scope="session")
def data():
    return need_data()


@pytest.fixture(scope="session")
def record_100():
    """MIT-BIH record 100, channel 0, in mV at 360 Hz."""
    from ecgfast.io.formats.wfdb_library import read_signals

    (signal,) = read_signals(need_data("mitdb", "100"), [0])
    signal.flags.writeable = False
    return signal


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `ecgfast` in this process: `cli("info", path)` gives its status, out and err."""
    from ecgfast.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call
