"""The command that writes the results pages, on copies of the pages and the models."""

import json
import shutil
import sys

import pytest

from ecgfast.models import store
from support import ROOT
from training.results import measuring, pages
from training.results.part import percent

RESULTS = ROOT / "docs" / "results"
DETECTION = {"found": 990, "missed": 10, "false": 5, "records": 48}
DETECTION |= {"f1": {"value": 0.99248, "low": 0.99, "high": 0.995, "n": 1000}}
DETECTION |= {"untouched": dict(DETECTION), "noise_stress": {}}


@pytest.fixture
def rewrite(tmp_path, monkeypatch):
    """`rewrite(part, script)` takes what a script prints for the part's measurement."""
    shutil.copytree(RESULTS, tmp_path / "pages")
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(shutil.copytree(store.SHIPPED, tmp_path / "m")))

    def run(part, script, **options):
        monkeypatch.setattr(measuring, "command_of", lambda _: [sys.executable, "-c", script])
        parts = {name: pages.all_parts(RESULTS)[name] for name in (part, "models")}
        failed = pages.rewrite(parts, tmp_path / "pages", tmp_path / "kept", **options)
        return failed, {page.stem: page.read_text("utf-8") for page in tmp_path.glob("pages/*.md")}

    return run


def printing(results):
    return f"print({json.dumps(results)!r})"


def test_each_marker_has_a_part():
    assert set(map(pages.part_of, pages.markers_in(RESULTS))) <= set(pages.all_parts(RESULTS))


def test_a_figure_reaches_its_page_and_its_card_and_nothing_else_changes(rewrite):
    failed, written = rewrite("detection", printing(DETECTION))
    assert failed == []
    assert "all 48 | 1,000 | 10 | 5 | 0.9925 (0.9900–0.9950) |" in written["beats"]
    assert store.read_card("detector")["test"]["mitdb, F1"] == 0.9925
    assert "| `detector` | mitdb, F1 | 0.9925 |" in written["models"]
    kept = {page.stem: page.read_text("utf-8") for page in RESULTS.glob("*.md")}
    assert {name for name in kept if kept[name] != written[name]} <= {"beats", "models"}
    assert written["beats"].split("## Quality")[1] == kept["beats"].split("## Quality")[1]


def test_a_measurement_is_kept_only_for_the_same_models(rewrite, tmp_path):
    first, fail = rewrite("detection", printing(DETECTION)), "raise SystemExit(2)"
    assert rewrite("detection", fail) == first
    assert rewrite("detection", fail, fresh=True)[0] == ["detection"]
    (tmp_path / "m" / "another.npz").write_bytes(b"other weights")
    failed, written = rewrite("detection", fail)
    assert (failed, "0.9925" in written["beats"]) == (["detection"], False)


def test_a_page_can_ask_for_any_table_of_shares(rewrite):
    rate = {"value": 0.25, "low": 0.1, "high": 0.5, "n": 8}
    results = {"rates": {"A": {"copies": rate}, "B": {}}, "notes": ["B is empty."]}
    page = rewrite("security", printing(results))[1]["security"]
    assert "| Copies | 25% (10–50), 2 of 8 | – |\n\nB is empty." in page


def test_a_share_never_rounds_to_none_or_all():
    shown = [percent(dict.fromkeys(("value", "low", "high"), x)) for x in (0.00004, 0.073, 0.996)]
    assert [text.split()[0] for text in shown] == ["0.0040%", "7.3%", "99.6%"]
