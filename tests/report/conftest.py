import numpy as np
import pytest

import ecgfast


@pytest.fixture
def page_of(tmp_path):
    def page(source, **options):
        ecgfast.write_report(source, tmp_path / "r.html", overwrite=True, **options)
        return (tmp_path / "r.html").read_text(encoding="utf-8")

    return page


@pytest.fixture(scope="session")
def watch_export():
    """Return the text of an Apple Watch export, with a made-up owner."""

    def text(signal, *, day=1, verdict="Sinus Rhythm", name="Zebedee Quux"):
        header = (
            f'Name,{name}\nDate of Birth,"Mar 4, 1961"\n'
            f"Recorded Date,2024-05-{day:02} 08:30:00 +0200\nClassification,{verdict}\n"
            'Symptoms,\nSoftware Version,1.90\nDevice,"Watch6,1"\nSample Rate,250 hertz\n\n\n'
            "Lead,Lead I\nUnit,µV\n\n"
        )
        return header + "\n".join(f"{1000 * value:.1f}" for value in signal) + "\n"

    return text


@pytest.fixture(scope="session")
def folder(watch_export, tmp_path_factory):
    """A normal recording, a fast one, noise, and a file that is none, named against their dates."""
    path = tmp_path_factory.mktemp("watch")
    signals = {
        "c": ecgfast.simulate(seconds=30, fs=250, heart_rate=70).signal,
        "b": ecgfast.simulate(seconds=30, fs=250, heart_rate=125).signal,
        "a": np.random.default_rng(0).normal(0, 0.2, 7500),
    }
    for day, (name, signal) in enumerate(signals.items(), 1):
        (path / f"{name}.csv").write_text(watch_export(signal, day=day), encoding="utf-8")
    (path / "broken.edf").write_bytes(b"0       " + bytes(300))
    return path
