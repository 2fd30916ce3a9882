from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Floats, Integers

__all__ = [
    "BeatDetector",
    "BeatEncoder",
    "BeatPopulation",
    "BeatSearch",
    "DetectorModel",
    "PackedNetwork",
    "average_beats",
    "beat_feature_names",
    "beat_noise",
    "beat_shapes",
    "chaotic_eyes",
    "cluster_enn2",
    "condition",
    "cut_waves",
    "dead_steps",
    "describe_beats",
    "emd",
    "ensemble_emd",
    "extension_correlations",
    "extension_distances",
    "hilbert_spectrum",
    "hilbert_transform",
    "instruction_set",
    "lorenz_error",
    "masked_emd",
    "matmul",
    "multivariate_emd",
    "plain_columns",
    "pool_rows",
    "qrs_centres",
    "rbp_distances",
    "rbp_profiles",
    "rbp_ranks",
    "train_enn",
    "vmd",
    "waveform_inputs",
    "white_noise",
]

_Float32: TypeAlias = NDArray[np.float32]
_Progress: TypeAlias = Callable[[int, int], object] | None
_Running: TypeAlias = tuple[int, _Progress]
_Sifts: TypeAlias = tuple[int | None, str, Sequence[float], int, bool]
_Found: TypeAlias = tuple[Floats, Floats, list[int]]
_Pair: TypeAlias = tuple[Floats, Floats]
_Lorenz: TypeAlias = tuple[Sequence[float], Sequence[float], tuple[float, int] | None]

def instruction_set(ceiling: str | None = None) -> str: ...
def emd(signals: Floats, sifts: _Sifts, single: bool, running: _Running) -> _Found: ...
def ensemble_emd(
    signals: Floats,
    sifts: _Sifts,
    noise: tuple[int, float, int, bool, bool],
    complete: bool,
    single: bool,
    running: _Running,
) -> _Found: ...
def masked_emd(
    signals: Floats, sifts: _Sifts, masks: tuple[Sequence[float], float, int], running: _Running
) -> _Found: ...
def multivariate_emd(
    channels: Floats, sifts: _Sifts, directions: Floats, running: _Running
) -> _Found: ...
def white_noise(seed: int, trial: int, samples: int) -> Floats: ...
def vmd(
    signals: Floats,
    centres: Sequence[float],
    model: tuple[float, float, bool, int],
    stop: tuple[float, int],
    single: bool,
    running: _Running,
) -> tuple[_Found, Floats]: ...
def hilbert_transform(
    modes: Floats, rate: float, single: bool, threads: int
) -> tuple[Floats, Floats]: ...
def hilbert_spectrum(
    amplitudes: Floats,
    frequencies: Floats,
    signals: int,
    edges: Sequence[float],
    step: int,
    threads: int,
) -> Floats: ...
def lorenz_error(signals: Floats, system: _Lorenz, threads: int) -> Floats: ...
def chaotic_eyes(signals: Floats, system: _Lorenz, threads: int) -> Floats: ...
def rbp_profiles(
    signals: Floats, bits: int, stride: int, threshold: float, threads: int
) -> tuple[Floats, int]: ...
def rbp_ranks(probabilities: Floats) -> Integers: ...
def rbp_distances(a: _Pair, b: _Pair, threads: int) -> Floats: ...
def extension_distances(points: Floats, bounds: _Pair, threads: int) -> Floats: ...
def extension_correlations(
    points: Floats, bounds: _Pair, joint: _Pair, weights: Sequence[float], threads: int
) -> Floats: ...
def cluster_enn2(
    points: Floats, radius: float, max_passes: int
) -> tuple[Integers, Floats, int, bool]: ...
def train_enn(
    points: Floats, labels: Integers, bounds: _Pair, learning_rate: float, max_passes: int
) -> tuple[Floats, list[int]]: ...
def condition(
    signal: Floats, fs: float, step: int, weights: _Float32
) -> tuple[_Float32, float]: ...
def cut_waves(values: _Float32, centres: Floats, times: Floats) -> _Float32: ...
def qrs_centres(values: _Float32, seconds: Floats) -> Floats: ...
def beat_noise(values: _Float32, centres: Floats) -> _Float32: ...
def average_beats(
    values: _Float32, scale: float, centres: Floats, chosen: Integers
) -> list[tuple[Floats, float, Floats]]: ...
def waveform_inputs(
    values: _Float32, centres: Floats, odds: _Float32, millivolts: float
) -> tuple[_Float32, _Float32]: ...
def matmul(a: _Float32, b: _Float32) -> _Float32: ...
def pool_rows(x: _Float32, group: int) -> _Float32: ...
def dead_steps(signal: Floats, fs: float) -> NDArray[np.bool_]: ...

_Layers: TypeAlias = Sequence[tuple[_Float32, _Float32]]

@final
class PackedNetwork:
    def __new__(
        cls, layers: Sequence[tuple[_Float32, _Float32, str, int, int, int, bool]]
    ) -> PackedNetwork: ...
    def apply(self, x: _Float32) -> _Float32: ...

_GivenLead: TypeAlias = tuple[int, _Float32, float, bool, Floats, NDArray[np.bool_]]

def beat_shapes(leads: list[_GivenLead]) -> _Float32: ...

@final
class BeatEncoder:
    def __new__(
        cls,
        parts: Sequence[tuple[int, int, Sequence[PackedNetwork]]],
        qrs: Sequence[PackedNetwork],
        residual: _Float32,
        sharpness: float,
        qrs_weight: float,
        cohort: _Float32,
    ) -> BeatEncoder: ...
    def embed(self, leads: list[_GivenLead]) -> _Float32: ...
    def encode(self, shapes: _Float32) -> _Float32: ...

@final
class BeatPopulation:
    def __new__(cls, rows: _Float32, bounds: list[int], given: object) -> BeatPopulation: ...
    def search(self, rows: _Float32, bounds: list[int], rough: bool = False) -> BeatSearch: ...

@final
class BeatSearch:
    def scores(self, probe: _Float32, start: int, stop: int, calibrated: bool = True) -> Floats: ...

@final
class DetectorModel:
    def __new__(cls, screen: _Layers, review: _Layers, intervals: _Float32) -> DetectorModel: ...
    def detect(self, batch: Floats, fs: float, threads: int) -> list[tuple[Integers, _Float32]]: ...
    def candidates(self, signal: Floats, fs: float) -> tuple[Floats, _Float32]: ...

@final
class BeatDetector:
    def __new__(cls, model: DetectorModel, fs: float) -> BeatDetector: ...
    def push(self, chunk: Floats) -> Integers: ...
    def flush(self) -> Integers: ...

def plain_columns(
    text: bytes, marks: tuple[int, int], width: int, wanted: Sequence[int]
) -> list[Floats] | None: ...
def beat_feature_names() -> list[str]: ...
def describe_beats(
    waves: NDArray[np.float32], intervals: NDArray[np.float32], between: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]: ...
