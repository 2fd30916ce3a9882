"""Scores every probe against everyone enrolled, with the steps that a gallery takes."""

from collections.abc import Callable, Collection, MutableMapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Floats, Integers
from ecgfast.errors import EcgError, InputError, SignalQualityError
from ecgfast.evaluation.identity.protocols import Protocol, Sample
from ecgfast.identity.describe import describe
from ecgfast.identity.method import Method, Rows, Templates

Progress = Callable[[int, int], None]
#: By label, a sample's features, or why it was refused.
Extracted = MutableMapping[str, Rows | str]

MOST_COMPARISONS = 25_000_000
# Galleries of one are tried for this many people a variant, against this many probes.
_MOST_ALONE = (100, 500)


@dataclass(frozen=True, repr=False)
class Trials:
    """Every comparison of a protocol. Arrays have a row a probe and a column an enrolled person.

    Attributes
    ----------
    enrolled : names of the columns
    probes : the sample of each row
    truth : each probe's column, or -1 for a stranger's
    scores : -inf where the probe, or each enrolment of the person, was refused
    alone : the score with only that person in the gallery; NaN where it was not tried
    untrained : where the variant that scored was trained on neither of the two people
    thresholds : by fmr, each probe's to verify, to identify, and to identify among one fewer
    alone_thresholds : by fmr, for each column in a gallery of one
    refusals : why, by label
    tie_margins : for each probe, how close the best two scores are when `identify` names neither
    """

    enrolled: Sequence[str]
    probes: Sequence[Sample]
    truth: Integers
    scores: Floats
    alone: Floats
    untrained: NDArray[np.bool_]
    thresholds: dict[float, Floats]
    alone_thresholds: dict[float, Floats]
    refusals: dict[str, str]
    tie_margins: Floats

    def of(self, people: Collection[str]) -> "Trials":
        """Return the trials of these people's probes, against the same gallery."""
        rows = np.flatnonzero([probe.person in people for probe in self.probes])
        by_probe = ("truth", "scores", "alone", "untrained", "tie_margins")
        return replace(
            self,
            probes=[self.probes[row] for row in rows.tolist()],
            thresholds={fmr: each[:, rows] for fmr, each in self.thresholds.items()},
            **{name: getattr(self, name)[rows] for name in by_probe},
        )

    @property
    def owners(self) -> Integers:
        """A number for the person of each probe."""
        return np.unique([probe.person for probe in self.probes], return_inverse=True)[1]

    @property
    def is_own(self) -> NDArray[np.bool_]:
        return self.truth[:, None] == np.arange(len(self.enrolled))

    @property
    def is_other(self) -> NDArray[np.bool_]:
        """Comparisons of two people. Refusals are left out, or they would dilute false matches."""
        return ~self.is_own & np.isfinite(self.scores)


def extract(
    method: Method, samples: Sequence[Sample], known: Extracted, progress: Progress | None = None
) -> None:
    """Fill `known`. An unfit recording is a refusal, but an unreadable file is an error."""
    for done, sample in enumerate(samples, 1):
        if sample.label not in known:
            recording = sample.read()
            try:
                known[sample.label] = describe(method, recording).features
            except SignalQualityError as error:
                known[sample.label] = str(error)
            except EcgError as error:
                raise type(error)(f"{sample.label}: {error}") from None
        if progress is not None:
            progress(done, len(samples))


def run_trials(
    protocol: Protocol,
    method: Method,
    *,
    fmrs: Sequence[float],
    known: Extracted,
    progress: Progress | None = None,
) -> Trials:
    probes, samples = protocol.probes, [*protocol.enrolments, *protocol.probes]
    enrolled = list(dict.fromkeys(sample.person for sample in protocol.enrolments))
    shape = (len(probes), len(enrolled))
    if not 0 < shape[0] * shape[1] <= MOST_COMPARISONS:
        raise InputError(
            f"an evaluation takes from 1 to {MOST_COMPARISONS:,} comparisons, and this one has "
            f"{shape[0]:,} probes against {shape[1]:,} people. Change the list of recordings."
        )
    extract(method, samples, known, progress)
    column = {person: place for place, person in enumerate(enrolled)}
    trials = Trials(
        enrolled,
        probes,
        truth=np.array([column.get(probe.person, -1) for probe in probes]),
        scores=np.full(shape, -np.inf),
        alone=np.full(shape, np.nan),
        untrained=np.zeros(shape, dtype=bool),
        thresholds={fmr: np.full((3, shape[0]), np.inf) for fmr in fmrs},
        alone_thresholds={fmr: np.full(shape[1], np.inf) for fmr in fmrs},
        refusals={s.label: why for s in samples if isinstance(why := known[s.label], str)},
        tie_margins=np.zeros(shape[0]),
    )
    enrolments: dict[int, list[Rows]] = {}
    for sample in protocol.enrolments:
        if not isinstance(features := known[sample.label], str):
            enrolments.setdefault(column[sample.person], []).append(features)
    everyone = list(dict.fromkeys(sample.person for sample in samples))
    variants = method.variants(everyone)
    if sorted(person for _, group in variants for person in group) != sorted(everyone):
        raise RuntimeError(f"the variants of {method.name} do not hold each person exactly once")
    # A template made by a variant that knew its owner would be easier to tell from the probes.
    maker = {person: variant for variant, group in variants for person in group}
    templates = {p: maker[enrolled[p]].template(each) for p, each in enrolments.items()}
    for variant, group in variants if enrolments else ():
        unseen = set(group)
        theirs = {
            row: features
            for row, probe in enumerate(probes)
            if probe.person in unseen and not isinstance(features := known[probe.label], str)
        }
        if theirs:
            _score_together(trials, variant, templates, theirs)
            untrained = {p: each for p, each in templates.items() if enrolled[p] in unseen}
            trials.untrained[np.ix_(list(theirs), list(untrained))] = True
            _score_alone(trials, variant, untrained, theirs)
    return trials


def _score_together(
    trials: Trials, variant: Method, templates: dict[int, Rows], probes: dict[int, Rows]
) -> None:
    index = variant.index(Templates.stack(list(templates.values())))
    columns = np.array(list(templates))
    for row, features in probes.items():
        trials.scores[row, columns] = index.scores(features)
    trials.tie_margins[list(probes)] = index.tie_margin
    sizes = (len(columns), max(len(columns) - 1, 1))
    for fmr, thresholds in trials.thresholds.items():
        thresholds[0, list(probes)] = index.threshold(fmr)
        for row, features in probes.items():
            thresholds[1:, row] = [index.search_threshold(features, fmr, size) for size in sizes]


def _score_alone(
    trials: Trials, variant: Method, templates: dict[int, Rows], probes: dict[int, Rows]
) -> None:
    columns, rows = map(_spread, (list(templates), list(probes)), _MOST_ALONE)
    for column in columns:
        index = variant.index(Templates.stack([templates[column]]))
        trials.alone[rows, column] = [index.scores(probes[row])[0] for row in rows]
        for fmr, thresholds in trials.alone_thresholds.items():
            thresholds[column] = index.threshold(fmr, 1)


def _spread(places: list[int], most: int) -> list[int]:
    return places if len(places) <= most else [places[i * len(places) // most] for i in range(most)]
