"""A session's claim to a name, tried against the gallery as it is at each moment."""

from collections.abc import Callable

from ecgfast.errors import GalleryError
from ecgfast.identity.gallery import attempts
from ecgfast.identity.gallery.deciding import Decider
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.gallery.turns import Turns
from ecgfast.identity.method import Rows
from ecgfast.identity.storage.store import Store
from ecgfast.quoting import quoted


class SessionClaim:
    """`parts` is asked anew each time, since a removal or a new key replaces them."""

    def __init__(
        self,
        name: str,
        parts: Callable[[], tuple[Store, Roster, Decider]],
        turns: Turns,
        *,
        counted: bool,
    ) -> None:
        self.name, self._parts, self._turns, self._counted = name, parts, turns, counted

    def require_enrolled(self) -> None:
        with self._turns:
            _, roster, _ = self._parts()
            if self.name not in roster.searcher().places:
                roster.person(self.name)
                raise GalleryError(
                    f"no recording of {quoted(self.name)} is fit for this model. Enrol a new one.",
                    code="no-template",
                )

    def resembles(self, features: Rows, fmr: float) -> bool:
        with self._turns:
            _, roster, decider = self._parts()
            factor, _ = decider.settings()
            return roster.searcher().verify(self.name, features, fmr=fmr * factor).accepted

    def attempt(self, features: Rows, fmr: float) -> bool:
        """As `resembles`, but under the gallery's limit on attempts, as `verify` is."""
        with self._turns:
            store, roster, decider = self._parts()
            passed, (_, limit) = self.resembles(features, fmr), decider.settings()
            if limit and self._counted:
                with store.writing():
                    person = roster.person(self.name).id
                    attempts.require_turn(store, person, limit)
                    attempts.count_attempt(store, person, passed=passed)
            return passed
