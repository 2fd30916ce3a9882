"""Two recordings against each other, with no gallery."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

from ecgfast.errors import EcgError, EcgWarning
from ecgfast.identity.advice import Enrolment, advise, labels_of
from ecgfast.identity.describe import Description, describe
from ecgfast.identity.match import DEFAULT_FMR, Match, Searcher, check_fmr
from ecgfast.identity.method import Method
from ecgfast.identity.methods import DEFAULT_METHOD, get_method
from ecgfast.identity.mixing import TWO_PEOPLE, has_two_people
from ecgfast.identity.sources import as_matchable

if TYPE_CHECKING:
    from ecgfast.io.reader import Source

_NAME = "a"


def compare(
    a: "Source", b: "Source", *, fmr: float = DEFAULT_FMR, method: str | Method = DEFAULT_METHOD
) -> Match:
    """Say whether two recordings are of one person, as `verify` would with only `a` enrolled.

    Parameters
    ----------
    a, b : Recording, Leads or path
        They are compared on the leads that both have. Their rates, units and polarities may
        differ.
    fmr : float
        The false-match rate: how often two different people may pass as one.
    method : str or Method

    Returns
    -------
    Match
        True if they are taken for one person. Its one candidate is called "a".

    Examples
    --------
    >>> from ecgfast import compare, simulate
    >>> compare(simulate(1), simulate(1, day=1, fs=250)).accepted
    True
    >>> compare(simulate(1), simulate(2)).accepted
    False
    """
    fmr = check_fmr(fmr)
    matcher = method if isinstance(method, Method) else get_method(method)
    first, second = _describe(matcher, a, "first"), _describe(matcher, b, "second")
    searcher = Searcher(matcher, [_NAME], [matcher.template([first.features])])
    match = searcher.verify(_NAME, second.features, fmr=fmr)
    if match and has_two_people(matcher, second, searcher, _NAME, fmr):
        warnings.warn(TWO_PEOPLE.message, EcgWarning, stacklevel=2)
        return replace(match, advice=(TWO_PEOPLE,))
    return advise(match, second, [Enrolment(first.quality.heart_rate, None)], [labels_of(first)])


def _describe(method: Method, recording: "Source", which: str) -> Description:
    try:
        return describe(method, as_matchable(method, recording, None))
    except EcgError as error:
        error.args = (f"the {which} recording: {error}",)
        raise
