import shutil

import numpy as np
import pytest

from ecgfast.models import load_model, models_digest, read_card, store


@pytest.fixture
def copies(tmp_path, monkeypatch):
    folder = shutil.copytree(store.SHIPPED, tmp_path / "models")
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(folder))
    return folder


def test_a_model_whose_upstream_changed_fails_to_load(copies):
    inputs, before = read_card("waveform")["inputs"], models_digest()
    assert load_model("waveform", inputs).arrays
    np.savez(copies / "detector.npz", weights=np.ones(3))
    with pytest.raises(RuntimeError, match=r"waveform model is stale.*another detector"):
        load_model("waveform", inputs)
    with pytest.raises(RuntimeError, match="not the file that its card describes"):
        read_card("detector")
    assert models_digest() != before


def test_a_model_for_other_inputs_or_a_missing_one_fails_to_load(copies):
    with pytest.raises(RuntimeError, match="other inputs"):
        load_model("detector", ["level"])
    (copies / "detector.npz").unlink()
    with pytest.raises(RuntimeError, match=r"detector.npz is missing"):
        load_model("waveform", [])
