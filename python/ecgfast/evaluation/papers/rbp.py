"""Reduced binary patterns, against the waveform and wavelet baselines."""

import timeit
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.evaluation.papers import rbp_days
from ecgfast.evaluation.papers.rbp_segments import (
    METHODS,
    SECONDS,
    SEGMENTS,
    Segments,
    balanced_threshold,
    baseline,
    between_records,
    errors,
)
from ecgfast.evaluation.papers.results import (
    Claim,
    DetailTable,
    Findings,
    Headline,
    Paper,
    Picture,
    experiment,
    matrix_table,
)
from ecgfast.evaluation.papers.sources import Sources
from ecgfast.kernels.rbp import rbp_distance, rbp_profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MITDB = "47 MIT-BIH records, as in the paper"
_TO_SEGMENTS = (".033", ".033", ".035", ".040", ".037", ".036", ".033")
_TO_RECORDS = (".032", ".048", ".045", ".061", ".058", ".059", ".056", ".062")
_ERRORS = (("97", "95.513%"), ("7", "99.676%"), ("14", "99.352%"), ("14", "98.242%"))
_NORMAL_ERRORS = ("30", "0", "1", "19")
SECONDS_A_CYCLE = dict(zip(METHODS, (".013305", ".008565", ".113675", ".225854"), strict=True))
_SWEEPS = {"bits": range(2, 11), "stride": range(1, 31), "threshold": range(11)}
_HALF = SEGMENTS // 2
_VERIFICATION = "Verification on arrhythmia records"
_READINGS = ("one threshold", "a threshold each", "a threshold each, 40 s probes")


@experiment(
    "Distance tables",
    [
        *(Claim(f"Record 100, segment 1 to {i}", d, ".6f") for i, d in enumerate(_TO_SEGMENTS, 2)),
        *(Claim(f"Record 100 to {i}", d, ".4f") for i, d in enumerate(_TO_RECORDS, 100)),
    ],
)
def distance_tables(sources: Sources) -> Findings:
    """The basic form, on eight 10 s segments in ADC counts. The paper cuts its figures off after
    three decimals."""
    names = [str(number) for number in range(100, 100 + len(_TO_RECORDS))]
    distances = Segments([sources.mitdb(name, SECONDS) for name in names]).rbp()
    segments, records = distances[0, :, 0], between_records(distances)
    tables = [
        matrix_table("Between the segments of record 100", range(1, SEGMENTS + 1), segments, ".4f"),
        matrix_table("Between records", names, records, ".4f"),
    ]
    return Findings([*segments[0, 1:], *records[0]], "MIT-BIH 100 to 107, as in the paper", tables)


@experiment(
    "Errors on arrhythmia records",
    [
        claim
        for method, (count, success) in zip(METHODS, _ERRORS, strict=True)
        for claim in (
            Claim(f"{method.capitalize()}: errors", count, ".0f"),
            Claim(f"{method.capitalize()}: success rate", success, ".3%"),
        )
    ],
)
def arrhythmia_errors(sources: Sources) -> Findings:
    """An error is an ordered pair of records, of 47 × 46, in which the second is closer to the
    first than the first is to itself. The paper's 98.242% would be 38 errors, not its printed 14.
    Its baselines are described only in outline, so ours differ in detail."""
    segments = Segments.of_mitdb(sources)
    distances = {method: segments.distances(method) for method in METHODS}
    pairs = segments.people * (segments.people - 1)

    def draw(figure: "Figure") -> None:
        for ax, method in zip(figure.subplots(1, 2), ("basic", "advanced"), strict=True):
            figure.colorbar(ax.imshow(between_records(distances[method])), label="Mean distance")
            ax.set(title=method.capitalize(), xlabel="Record, in order", ylabel="Record, in order")

    values = [v for count in map(errors, distances.values()) for v in (count, 1 - count / pairs)]
    return Findings(values, _MITDB, pictures=[Picture("Distances between all records.", draw)])


def _normal_data(sources: Sources) -> str:
    return f"{len(sources.normal_paths)} {sources.normal_title}; the paper has 18 whole records"


@experiment(
    "Errors on normal-rhythm records",
    [
        Claim(f"{method.capitalize()}: errors", count, ".0f")
        for method, count in zip(METHODS, _NORMAL_ERRORS, strict=True)
    ],
)
def normal_errors(sources: Sources) -> Findings:
    """The paper's 18 records make 306 pairs, and 10 make 90. Segments last 10 s at any rate."""
    segments = Segments.of_normal(sources)
    return Findings([errors(segments.distances(m)) for m in METHODS], _normal_data(sources))


@experiment(
    "Sweeps of word length, stride and threshold",
    [
        Claim(f"{name} with the fewest errors", chosen, ".0f")
        for name, chosen in (("Bits", "8"), ("Stride", "15"), ("Threshold", "1"))
    ],
)
def sweeps(sources: Sources) -> Findings:
    """One setting of the advanced form varies at a time. The paper's column has the settings that
    it chose. They are chosen on the records that they are then scored on."""
    segments = Segments.of_mitdb(sources)
    advanced = {"bits": 8, "stride": segments.stride, "threshold": 1}
    counts = {
        option: [errors(segments.rbp(**(advanced | {option: value}))) for value in values]
        for option, values in _SWEEPS.items()
    }

    def draw(figure: "Figure") -> None:
        for ax, option in zip(figure.subplots(1, 3), _SWEEPS, strict=True):
            ax.plot(_SWEEPS[option], counts[option], "o-", markersize=3)
            ax.axvline(advanced[option], color="0.5", linestyle=":")
            ax.set(xlabel=option.capitalize(), ylabel="Errors", ylim=(0, None))

    tables = [
        DetailTable(f"Errors by {option}", [*map(str, _SWEEPS[option])], [[*map(str, found)]])
        for option, found in counts.items()
    ]
    return Findings(
        [_SWEEPS[option][int(np.argmin(found))] for option, found in counts.items()],
        _MITDB,
        tables,
        [Picture("The sweeps. The dotted lines are the paper's settings.", draw, (10, 3))],
    )


def _verification(segments: Segments) -> list[float]:
    """Return false rejects and false accepts under each of `_READINGS`."""
    distances = segments.distances("advanced")
    own = np.eye(segments.people, dtype=bool)
    # Axes: the template's record, the probe's record, the probe's segment.
    to_enrolled = distances[:, :_HALF].mean(axis=1)
    train, test = to_enrolled[..., :_HALF].copy(), to_enrolled[..., _HALF:]
    train[own] *= _HALF / (_HALF - 1)  # A training segment is not compared with itself.
    rows = zip(train, own, strict=True)
    personal = np.reshape([balanced_threshold(d[mine], d[~mine]) for d, mine in rows], (-1, 1, 1))
    shared = balanced_threshold(train[own], train[~own])
    decisions = (test <= shared, test <= personal, test.mean(axis=2, keepdims=True) <= personal)
    return [rate for passed in decisions for rate in (1 - passed[own].mean(), passed[~own].mean())]


def _verification_claims(rejects: str, accepts: str) -> list[Claim]:
    return [
        Claim(f"False {name}, {reading}", printed, ".4f")
        for reading in _READINGS
        for name, printed in (("rejects", rejects), ("accepts", accepts))
    ]


@experiment(_VERIFICATION, _verification_claims(".0689", ".0598"))
def arrhythmia_verification(sources: Sources) -> Findings:
    """The advanced form. Segments 1 to 4 enrol, and set the threshold at which the mean of the two
    rates is least; segments 5 to 8 test it. Three readings of these steps are tried."""
    return Findings(_verification(Segments.of_mitdb(sources)), _MITDB)


@experiment("Verification on normal-rhythm records", _verification_claims(".0167", ".0143"))
def normal_verification(sources: Sources) -> Findings:
    """The same steps."""
    return Findings(_verification(Segments.of_normal(sources)), _normal_data(sources))


def one_cycle(method: str, first: Floats, second: Floats, fs: float) -> float:
    """Describe two segments in ADC counts at 360 Hz, and return their distance."""
    if method in ("waveform", "wavelet"):
        return float(np.linalg.norm(baseline(method, first, fs) - baseline(method, second, fs)))
    stride, threshold = (1, 0) if method == "basic" else (15, 1)
    a, b = (rbp_profile(x, stride=stride, threshold=threshold) for x in (first, second))
    return float(rbp_distance(a, b))


@experiment(
    "Seconds a cycle",
    [Claim(method.capitalize(), printed, ".6f") for method, printed in SECONDS_A_CYCLE.items()],
)
def timings(sources: Sources) -> Findings:
    """We read a cycle as describing two 10 s segments and comparing them. The paper's computer
    and language differ from these, so compare the methods with each other."""
    segments = Segments([sources.mitdb("100", SECONDS)])
    first, second = segments.signals[:2]
    cycles = [partial(one_cycle, method, first, second, segments.fs) for method in METHODS]
    seconds = [min(timeit.repeat(cycle, number=1, repeat=20)) for cycle in cycles]
    return Findings(seconds, "MIT-BIH record 100, on this computer")


def _identification(distances: Floats) -> Rate:
    named = distances[:, _HALF:, :, :_HALF].mean(axis=3).argmin(axis=2)
    people = np.broadcast_to(np.arange(len(named))[:, None], named.shape)
    return share((named == people).ravel(), people.ravel())


@experiment(
    "Naming the person",
    [
        *(Claim(f"{method.capitalize()}: right person") for method in METHODS),
        *(Claim(f"{m.capitalize()}: errors, without self-pairs", style=".0f") for m in METHODS),
    ],
    kind="fair test",
)
def identification(sources: Sources) -> Findings:
    """The success rate is a share of pairs, and a record's own distance there includes each
    segment's zero to itself. Here segments 1 to 4 enrol, and each of 5 to 8 must name one of the
    47. The errors are then counted again without those zeros."""
    segments = Segments.of_mitdb(sources)
    distances = [segments.distances(method) for method in METHODS]
    recounted = [errors(each, own_zeros=False) for each in distances]
    return Findings([*map(_identification, distances), *recounted], _MITDB)


PAPER = Paper(
    "rbp",
    "ECG Sensor Card with Evolving RBP Algorithms for Human Verification",
    "Tseng, Huang, Zeng and Tu. Sensors 15(8):20730, 2015, doi 10.3390/s150820730",
    [
        distance_tables,
        arrhythmia_errors,
        normal_errors,
        sweeps,
        arrhythmia_verification,
        normal_verification,
        timings,
        rbp_days.evolving,
        identification,
        rbp_days.later_day,
    ],
    [
        Headline(
            "RBP tells people apart (in pairs; the fair test must name one among all)",
            ("Errors on arrhythmia records", "Advanced: success rate"),
            ("A later day", "Right person"),
            # The last reading comes nearest to the paper's two rates.
            [
                (f"false-{kind} rate", (_VERIFICATION, f"False {kind}s, {_READINGS[-1]}"))
                for kind in ("reject", "accept")
            ],
        )
    ],
)
