"""`ecgfast audit`, and `batch --task embed`, whose table it can start from."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ecgfast.identity.embedding import embedded_leads
from support import need_module
from support.archives import DAYS, steady_patients
from support.batches import rows_of
from support.browser import chromium, show

COUNT, MISFILED = 4 * DAYS, 4
ODD_NAME = "=1+1 <b>Zoë</b>"


@pytest.fixture
def filed(tmp_path, monkeypatch):
    """Four patients in `ecgs`. The manifest files one record under the last, and has a dead row."""
    monkeypatch.chdir(tmp_path)
    paths, names, _ = (list(column[:COUNT]) for column in steady_patients())
    files = [f"ecgs/{name}/{path.name}" for path, name in zip(paths, names, strict=True)]
    for path, file in zip(paths, files, strict=True):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        for part in path.parent.glob(f"{path.name}.*"):
            shutil.copy(part, (tmp_path / file).parent)
    names[-DAYS:] = [ODD_NAME] * DAYS
    owner, names[MISFILED] = names[MISFILED], ODD_NAME
    table = pd.DataFrame({"Patient ID": [*names, owner], "File": [*files, "ecgs/lost"]})
    table.to_csv("manifest.csv", sep=";", index=False)
    return files[MISFILED], owner


def first_finding(cli, *arguments):
    done = cli("audit", *arguments, "--json", "--overwrite")
    assert done.status == 0, done.err
    return json.loads(done.out)["findings"][0]


def test_the_table_and_the_page_show_the_suspect_and_keep_names_as_text(cli, filed, tmp_path):
    done = cli("audit", "manifest.csv")
    assert (done.status, ODD_NAME in done.out, "ecgs/lost" in done.err) == (0, True, True)
    first, *_, last = rows_of(tmp_path / "audit.csv")
    assert (first["finding"], first["file"], first["other_name"]) == ("mislabelled", *filed)
    assert (first["name"], last["finding"]) == (f"'{ODD_NAME}", "skipped")
    if os.name == "posix":
        assert {(tmp_path / f"audit.{end}").stat().st_mode & 0o77 for end in ("csv", "html")} == {0}
    with chromium() as browser:
        for width in (1200, 380):
            show(browser, tmp_path / "audit.html", width)
            case = browser.find_element("css selector", "article")
            assert f"Filed under {ODD_NAME}, but likely {filed[1]}" in case.text
            assert len(case.find_elements("css selector", "svg")) == 3 * 8
            assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        assert browser.get_log("browser") == []


def test_a_folder_names_people_by_subfolder_and_a_list_of_files_is_grouped(cli, filed, tmp_path):
    other = next(path for path in (tmp_path / "ecgs").iterdir() if path.name != filed[1])
    pd.read_csv("manifest.csv", sep=";")[["File"]].to_csv("files.csv", index=False)
    assert first_finding(cli, "files.csv")["size"] == DAYS
    for part in tmp_path.glob(f"{filed[0]}.*"):
        shutil.move(part, other)
    found = first_finding(cli, "ecgs")
    assert (found["name"], found["other_name"]) == (other.name, filed[1])


@pytest.mark.parametrize("out", ["vectors.csv", "vectors.parquet"])
def test_an_audit_starts_from_a_batch_even_without_the_recordings(cli, filed, tmp_path, out):
    need_module("pyarrow")
    assert (
        "identifies its owner" in cli("batch", "ecgs", "--task=embed", "--out", out, "--jobs=1").err
    )
    table = (
        pd.read_csv(out, converters={"vector": json.loads})
        if "csv" in out
        else pd.read_parquet(out)
    )
    row = table.set_index("path").loc[filed[0].removeprefix("ecgs/") + ".hea"]
    assert_allclose(np.array(row.vector), steady_patients()[2][MISFILED], atol=1e-4)
    assert row.leads.split(", ") == embedded_leads(np.array(row.vector))
    assert {"II", "V5"} <= set(row.leads.split(", "))
    shutil.rmtree("ecgs")
    found = first_finding(cli, "manifest.csv", "--vectors", out)
    assert (found["file"], found["other_name"]) == filed
    assert "Not drawn" in (tmp_path / "audit.html").read_text("utf-8")
    assert first_finding(cli, out)["finding"] == "grouped"
    (tmp_path / "two.csv").write_text(f"file\na/{table.path[0]}\nb/{table.path[0]}\n")
    assert "holds both" in cli("audit", "two.csv", "--vectors", out, "--overwrite").err
    table.assign(person="one").to_parquet("named.parquet")
    assert "under 1 name," in cli("audit", "named.parquet", "--overwrite").out
    table.assign(embedding_version="v0").to_parquet("old.parquet")
    assert "another version" in cli("audit", "old.parquet", "--overwrite").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "does not exist"),
        (["list.csv", "--out", "list.html", "--overwrite"], "is an input"),
        (["list.csv", "--out", "old.html"], "--overwrite"),
        (["list.csv", "--out", "audit.pdf"], ".html"),
        (["list.csv", "--vectors", "old.html"], "not a table of vectors"),
        (["list.csv"], "under two recordings can be used"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, tmp_path, monkeypatch, arguments, cause):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    (folder / "list.csv").write_text("person,file\na,1.csv\nA,2.csv\n")
    (folder / "old.html").write_text("my\npage")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = cli("audit", *arguments)
    assert (done.status, cause in done.err) == (2, True), done.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
