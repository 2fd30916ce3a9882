"""Draws the examples that the network learns from."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np
from numpy.random import Generator

from ecgfast.datasets.dangerous import alarm_records, marked_records
from ecgfast.errors import EcgWarning
from ecgfast.signal.detection import detected_peaks
from ecgfast.signal.waveform import SLOT_SECONDS
from training import records
from training.recipe import Settings
from training.simulation.noise import load_noise
from training.waveform import mishaps, recorded, simulated
from training.waveform.scene import Example, Scene, example_of

Source = Callable[[Generator, float], Scene]


class Sources:
    """Every source of scenes, by the name that the settings give it."""

    def __init__(self, settings: Settings) -> None:
        # Some of the alarms' files state a wrong gain, which does no harm here.
        warnings.simplefilter("ignore", EcgWarning)
        every = settings["every"]
        strips = records.clinical_strips(every) + records.handheld_strips(every)
        self.kept_back = [strip for strip in strips if strip.kept_back]
        strips = [strip for strip in strips if not strip.kept_back]
        handheld = [strip for strip in strips if strip.is_handheld]
        names = [name for name in records.HOLTER if not records.is_kept_back(name)]
        patients = records.holter_patients(names[:: settings["every_holter"]], settings["minutes"])
        marked = [r for r in marked_records("train") if r.name not in settings["kept_back"]]
        marked = marked[:: settings["every_holter"]]
        alarms = [r for r in alarm_records("train")[::every] if not records.is_kept_back(r.name)]
        self.records = [each.name for group in (strips, patients, marked, alarms) for each in group]

        self.bank = load_noise(handheld, detected_peaks)
        clinical = recorded.Clinical([strip for strip in strips if not strip.is_handheld])
        dangerous, holter = recorded.Dangerous(marked), recorded.Holter(patients)
        # With each source, the share of its scenes that meet a mishap of any strength.
        self._sources: dict[str, tuple[Source, float]] = {
            "clinical": (clinical, 0.12),
            "handheld": (recorded.Handheld(handheld), 0.04),
            "holter": (holter, 0.3),
            "dangerous": (dangerous, 0.04),
            "alarms": (recorded.Alarms(alarms), 0.0),
            "rhythms": (simulated.Rhythms(clinical, patients, dangerous), 0.15),
            "demonstration": (simulated.demonstration, 0.3),
            "impostors": (lambda rng, seconds: simulated.impostor(rng, seconds, self.bank), 0),
            "wrong_rate": (
                lambda rng, seconds: simulated.at_wrong_rate(
                    (clinical, holter)[rng.integers(2)](rng, 30), rng, seconds
                ),
                0,
            ),
        }

    def scene(self, name: str, rng: Generator, seconds: float) -> Scene:
        source, unlucky = self._sources[name]
        if name != "alarms" and rng.random() < 0.07:
            seconds *= rng.uniform(0.15, 0.9)
        scene = source(rng, seconds)
        if np.isfinite(scene.x).all() and name not in ("impostors", "wrong_rate"):
            if rng.random() < unlucky:
                scene = mishaps.disturbed(scene, rng, self.bank)
            else:
                share = 0.15 if name == "handheld" else 0.35
                scene = mishaps.mildly_disturbed(scene, rng, self.bank, share)
        return mishaps.on_another_device(scene, rng) if np.isfinite(scene.x).all() else scene

    def pool(self, counts: Mapping[str, int], slots: int, rng: Generator) -> Example:
        """Return that many examples of each source, stacked."""
        names = [name for name, count in counts.items() for _ in range(count)]
        columns: list[np.ndarray] = []
        for place, name in enumerate(names):
            example = example_of(self.scene(name, rng, slots * SLOT_SECONDS - 0.02), slots)
            columns = columns or [np.empty((len(names), *a.shape), a.dtype) for a in example]
            for column, part in zip(columns, example, strict=True):
                column[place] = part
        return Example(*columns)
