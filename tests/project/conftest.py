import pytest


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def downloads(data, empty_folder, monkeypatch):
    """An empty folder whose `data` holds only what `ecgfast download` offers."""
    from ecgfast.datasets.databases import DATABASES

    folder = empty_folder / "data"
    folder.mkdir()
    for name in DATABASES:
        if (data / name).is_dir():
            (folder / name).symlink_to(data / name)
    monkeypatch.setenv("ECGFAST_DATA", str(folder))
    return empty_folder
