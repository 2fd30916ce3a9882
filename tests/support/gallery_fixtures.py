"""Galleries for the tests of identity, its commands and its evaluation."""

import pytest

from ecgfast import Gallery
from ecgfast.identity.gallery.cautions import EnrolmentChecker
from ecgfast.identity.storage import cipher
from support.encrypted import KEY, fill
from support.galleries import Ruler, install, person


@pytest.fixture
def ruler(monkeypatch):
    # Every recording that `at` makes is a copy of one, which enrolment would warn of.
    monkeypatch.setattr(EnrolmentChecker, "cautions", lambda *_: iter(()))
    return install(monkeypatch, Ruler())


@pytest.fixture
def cheap_keys(monkeypatch):
    """Files made from now on take no time to derive their key."""
    monkeypatch.setattr(cipher, "COST", cipher.DerivationCost(8, 1))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "people.db"


@pytest.fixture
def gallery(path):
    with Gallery(path) as opened:
        yield opened


@pytest.fixture
def filled(path):
    """The path of a closed gallery of three simulated people."""
    with Gallery(path) as opened:
        for number in (1, 2, 3):
            opened.enroll(f"sim{number}", person(number))
    return path


@pytest.fixture
def sealed(ruler, path):
    return fill(path, KEY)
