"""What share of a gallery's own people `identify` would name."""

import math
from dataclasses import dataclass

from ecgfast.identity.gallery.correction import claimants, read_factor
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.match import search_fmr
from ecgfast.identity.method import Method
from ecgfast.identity.storage.store import Store


@dataclass(frozen=True)
class Naming:
    """Of `tried` people with two enrolments or more, `named` were named from their latest.

    `expected` is the share of hospital patients who, on a later day and with as many leads, reach
    this gallery's `threshold`. It needs no second enrolment, but is NaN below 30 people, and for
    the papers' methods.
    """

    fmr: float
    threshold: float
    tried: int
    named: int
    expected: float

    @property
    def share(self) -> float:
        """NaN if nobody has two enrolments."""
        return self.named / self.tried if self.tried else math.nan


def measure_naming(store: Store, roster: Roster, method: Method, fmr: float | None) -> Naming:
    """Search for each latest enrolment in a gallery that holds only the earlier ones."""
    searcher = roster.searcher()
    fmr = search_fmr(fmr, len(searcher.names))
    if not (people := claimants(store, roster, searcher)):
        return Naming(fmr, math.inf, 0, 0, math.nan)
    rate = fmr * read_factor(store)
    outlooks = sorted(searcher.outlook(each[-1], rate) for each in people.values())
    repeated = {name: each for name, each in people.items() if len(each) > 1}
    templates = {name: searcher.template(name) for name in searcher.names}
    templates |= {name: method.template(each[:-1]) for name, each in repeated.items()}
    earlier = roster.searcher_of(templates) if repeated else searcher
    named = sum(earlier.identify(x[-1], fmr=rate, top=1).name == n for n, x in repeated.items())
    expected = sum(share for _, share in outlooks) / len(outlooks)
    return Naming(fmr, outlooks[len(outlooks) // 2][0], len(repeated), named, expected)
