import json
import re
import shutil

import numpy as np
import pytest

from ecgfast.evaluation.papers import (
    PAPERS,
    _load,
    emd_enn3,
    eyes_extension,
    modes_svm,
    rbp,
    rbp_days,
    reproduce,
)
from ecgfast.evaluation.papers.rbp_segments import balanced_threshold
from ecgfast.evaluation.papers.report import to_html
from ecgfast.evaluation.papers.results import Rerun
from ecgfast.evaluation.papers.sources import Sources
from ecgfast.evaluation.papers.verdicts import verdicts
from support import need_data

PUBLISHED = {
    "rbp": ".033 .035 .040 .037 .036 .032 .048 .045 .061 .058 .059 .056 .062 97 95.513% 7 99.676% "
    "14 99.352% 98.242% 30 0 1 19 .0689 .0598 .0167 .0143 .013305 .008565 .113675 .225854 "
    "26.47% .3556 .1999 .4200 .3797",
    "eyes-extension": "94.4% 2.07 91.67% 100%",
    "eyes-enn2": "4.199 3.46 2.55 6.998 5.598 5 6 8 3 4 89% 81% 79% 78% 69%",
    "emd-enn3": "6 100% 5 92% 83.3%",
    "modes-svm": "98.2% 96.4% 97.3% 93.6%",
}


@pytest.fixture(scope="module")
def sources():
    return Sources(need_data())


def values(section):
    assert section.missing is None
    return {row.result: row.value for row in section.rows}


@pytest.mark.parametrize("key", PAPERS)
def test_every_published_figure_has_a_row_and_every_paper_a_fair_test(key):
    experiments = _load(key).experiments
    printed = {claim.paper.split(" ")[0] for each in experiments for claim in each.claims}
    assert set(PUBLISHED[key].split()) <= printed
    assert "fair test" in {each.kind for each in experiments}


@pytest.mark.parametrize("key", PAPERS)
def test_every_paper_has_a_verdict_even_without_data(key, tmp_path):
    paper = _load(key)
    found = verdicts(Rerun(paper, [each.run(Sources(tmp_path)) for each in paper.experiments]))
    assert [each.words for each in found] == ["Not run."] * len(paper.headlines) != []


def test_the_rbp_paper_is_matched_to_its_printed_digits(sources):
    rerun = Rerun(rbp.PAPER, [each.run(sources) for each in rbp.PAPER.experiments])
    for row in rerun.sections[0].rows:
        assert 0 <= row.value - float(row.paper) < 0.001
    found = values(rerun.sections[1])
    assert (found["Basic: errors"], found["Advanced: errors"]) == (97, 6)
    assert all(np.isfinite(row.value) for row in rerun.rows)
    assert (
        "Partly reproduced: its false-reject rate is 0.234, not 0.069." in verdicts(rerun)[0].words
    )
    assert to_html([rerun]).count("<img") == 3


def test_evolving_lowers_the_distance_about_as_much_as_published(sources):
    assert rbp_days.evolving.run(sources).rows[0].value == pytest.approx(0.2647, abs=0.01)


def test_the_eyes_rest_on_the_baseline_offset(sources):
    assert min(values(eyes_extension.rhythm.run(sources)).values()) > 0.9
    by_mean, *centred = values(eyes_extension.offset.run(sources)).values()
    assert by_mean == 1
    assert max(centred) < 0.7
    *eyes, always_normal = values(eyes_extension.new_patients.run(sources)).values()
    assert max(eyes) < always_normal


def test_enn3_beats_the_extension_classifier_on_the_chosen_mode(sources):
    section = emd_enn3.classifiers.run(sources)
    assert values(section)["ENN-3"] > values(section)["Extension classifier"]
    assert to_html([Rerun(emd_enn3.PAPER, [section])]).count("<img") == 2


def test_the_svm_rerun_has_its_anova_and_confusion_tables(sources, monkeypatch):
    monkeypatch.setattr(modes_svm, "_PEOPLE", 2)
    section = modes_svm.cross_validation.run(sources)
    anova, confusion, _ = section.tables
    assert len(anova.rows) == 25
    counts = np.array(confusion.rows)[:, 1:].astype(int)
    assert np.trace(counts) / counts.sum() == values(section)["EEMD, linear SVM"] > 0.9


def test_the_balanced_threshold_lies_between_the_two_groups():
    assert balanced_threshold(np.array([1.0, 2, 9]), np.array([4.0, 5, 6, 7])) == 3


def test_the_command_prints_a_table_and_saves_a_page_that_stands_alone(cli, data, tmp_path):
    status, out, _ = cli("reproduce", "eyes-enn2", "--data", data, "--out", tmp_path / "new")
    assert status == 0
    assert re.search(r"λ = 4.199: accuracy +89% +\d+\.\d%", out)
    page = (tmp_path / "new" / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="(.{5})', page)
    assert set(links) == {"data:", "#eyes"}
    assert "Reproduced. It falls in the fair test." in page[: page.index("<h2")]
    assert "<td></td>" not in page
    [paper] = json.loads((tmp_path / "new" / "results.json").read_text())["papers"]
    assert all(row["data"] for each in paper["experiments"] for row in each["rows"])


def test_a_missing_database_keeps_its_rows_and_says_how_to_fetch_it(cli, tmp_path, monkeypatch):
    shutil.copytree(need_data("ecgiddb"), tmp_path / "some" / "ecgiddb")
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("reproduce", "rbp", "--data", "some", "--json")
    assert status == 0
    assert "ecgfast download mitdb" in err
    rows = [row for each in json.loads(out)["papers"][0]["experiments"] for row in each["rows"]]
    assert len(rows) == sum(len(each.claims) for each in rbp.PAPER.experiments)
    assert {row["value"] is None for row in rows} == {True, False}
    assert [path.name for path in tmp_path.glob("ecgfast*")] == []


def test_mistakes_are_errors_that_name_the_remedy(cli, tmp_path):
    (tmp_path / "file").touch()
    for arguments, remedy in (
        (["--data", tmp_path], "ecgfast download"),
        (["rpb"], "eyes-extension"),
        (["--out", tmp_path / "file"], "Change --out"),
    ):
        status, _, err = cli("reproduce", *arguments)
        assert status == 2
        assert remedy in err


def test_a_paper_is_named_in_any_case(data):
    assert [rerun.paper.key for rerun in reproduce("EYES_ENN2", data=data)] == ["eyes-enn2"]
