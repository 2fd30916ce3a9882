import json
import subprocess
import sys

import numpy as np
import pytest

from ecgfast import Gallery, Recording
from ecgfast.identity.storage import location
from support import need_data
from support.galleries import person, save_csv


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    recordings = {f"{n}{'ab'[day]}": person(n, day=day) for n in (1, 3, 11) for day in (0, 1)}
    recordings["noise"] = Recording(np.random.default_rng(0).normal(size=3000), 250)
    return {key: save_csv(folder / f"{key}.csv", each) for key, each in recordings.items()}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The folder of the default galleries, with no variable naming another."""
    monkeypatch.delenv("ECGFAST_GALLERY")
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "home")
    return tmp_path / "home"


def test_exit_status_and_json_tell_accepted_from_rejected_from_unfit(cli, files):
    assert cli("enroll", "one", files["1a"]).status == 0
    assert cli("enroll", "three", files["3a"]).status == 0
    for arguments, status, name in [
        (("identify", files["3b"]), 0, "three"),
        (("identify", files["11a"]), 1, None),
        (("verify", "three", files["3b"], "--fmr", "0.001"), 0, "three"),
        (("verify", "one", files["3b"]), 1, None),
    ]:
        done = cli(*arguments, "--json")
        answer = json.loads(done.out)
        assert (done.status, answer["name"], answer["accepted"]) == (status, name, status == 0)
        assert answer["candidates"][0][1] == answer["score"]
    assert cli("identify", files["3b"]).out.startswith("three (score")
    assert cli("identify", files["11a"]).out.startswith("unknown")
    for arguments in [
        ("identify", files["noise"]),
        ("identify", files["3b"], "--stop", 2.4),
        ("verify", "nobody", files["3b"]),
        ("verify", "one", files["1b"], "--fmr", 2),
        ("identify", files["1b"], "--method", "rbp"),
    ]:
        done = cli(*arguments, "--json")
        assert (done.status, done.out, done.err[:6]) == (2, "", "error:")


def test_ten_people_of_ecgid_are_enrolled_and_the_first_is_named(cli):
    root = need_data("ecgiddb")
    for number in range(1, 11):
        assert cli("enroll", f"p{number:02d}", root / f"Person_{number:02d}/rec_1").status == 0
    assert cli("identify", root / "Person_01/rec_2").out.startswith("p01 ")


def test_each_method_has_a_default_gallery_of_its_own(cli, files, home):
    for method in ("rbp", "eyes", "beat"):
        for name in ("1a", "3a"):
            assert cli("enroll", name, files[name], "--method", method).status == 0
        done = cli("identify", files["3a"], "--method", method, "--json")
        assert json.loads(done.out)["candidates"][0][0] == "3a"
        assert cli("verify", "3a", files["3a"], "--method", method).status == 0
        unnamed = cli("gallery", "list", "--json")
        if method == "eyes":
            assert "Choose one with --method" in unnamed.err
        else:
            assert json.loads(unnamed.out)["method"] == method
    assert "nobody is enrolled with the method vmd" in cli("gallery", "list", "--method", "vmd").err
    assert cli("gallery", "remove", "3a").out.count("Removed") == 3
    for path in location.default_galleries().values():
        with Gallery(path) as gallery:
            assert gallery.names() == ["1a"]


def test_no_failed_or_reading_command_creates_a_gallery(cli, files, home, tmp_path):
    for arguments in [
        ("identify", files["1a"]),
        ("verify", "a", files["1a"]),
        ("gallery", "list"),
        ("gallery", "remove", "a"),
        ("gallery", "export", tmp_path / "out"),
        ("gallery", "import", files["1a"]),
        ("enroll", "a", tmp_path / "missing.csv"),
        ("enroll", "", files["1a"]),
        ("enroll", "a", files["1a"], "--method", "magic"),
        ("enroll", "a", files["1a"], files["noise"]),
    ]:
        done = cli(*arguments)
        assert done.status == 2
        assert not list(tmp_path.iterdir())
    assert "noise.csv" in done.err


def test_export_then_import_moves_people_and_can_change_the_method(cli, files, tmp_path):
    cli("enroll", "one", files["1a"], files["1b"], "--method", "rbp")
    export = tmp_path / "people.jsonl"
    assert [cli("gallery", "export", export, *force).status for force in ((), (), ["--force"])] == [
        0,
        2,
        0,
    ]
    for option, method in [((), "rbp"), (("--method", "beat"), "beat")]:
        copy = ("--gallery", tmp_path / f"{method}.db")
        assert cli("gallery", "import", export, *copy, *option).status == 0
        listed = json.loads(cli("gallery", "list", *copy, "--json").out)
        assert (listed["method"], listed["people"][0]["enrolments"]) == (method, 2)
        assert "is sound" in cli("gallery", "check", *copy).out


def test_a_name_cannot_drive_the_terminal(cli, files):
    name = "[red]Zoë\x1b[2J"
    for arguments in [
        ("enroll", name, files["1a"]),
        ("identify", files["1a"]),
        ("verify", name, files["1a"]),
        ("gallery", "list"),
        ("gallery", "remove", name),
    ]:
        assert "[red]Zoë\\x1b[2J" in cli(*arguments).out
    assert "nobody is enrolled" in cli("identify", files["1a"]).err


def test_a_live_source_stands_in_for_a_file(cli):
    assert cli("enroll", "three", "sim:3,speed=max", "--seconds", 12).status == 0
    done = cli("verify", "three", "sim:3,seed=1,speed=max", "--seconds", 12, "--update")
    assert (done.status, "template updated" in done.out) == (0, True)


def test_info_describes_fit_and_unfit_recordings(cli, files):
    facts = json.loads(cli("info", files["1a"], "--json", "--start", 2).out)
    assert (facts["fs"], facts["samples"], facts["unit"]) == (pytest.approx(250), 2500, "mV")
    assert 40 < facts["heart_rate"] < 120
    assert facts["quality"] > 0.8
    done = cli("info", files["noise"], "--json")
    assert (done.status, json.loads(done.out)["heart_rate"]) == (0, None)
    assert "unfit" in cli("info", files["noise"]).out


def test_identify_loads_no_heavy_library(filled, files):
    script = (
        "import sys; from ecgfast.cli.main import run; status = run(sys.argv[1:]);"
        "print(status, {'sklearn', 'pandas', 'wfdb', 'matplotlib'} & set(sys.modules))"
    )
    arguments = ["identify", files["1a"], "--gallery", filled]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "0 set()"


def test_the_demo_is_simulated_whatever_the_environment_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ECGFAST_DATA", str(tmp_path / "elsewhere"))
    done = cli("demo")
    assert "10 of 10 identified; the stranger was turned away" in done.out
    assert "simulated" in done.out
    assert not list(tmp_path.rglob("*.db"))
    assert (tmp_path / "ecgfast-demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_runs_on_ecgid_when_asked(cli, data, tmp_path):
    done = cli("demo", "--data", data, "--out", tmp_path / "demo.svg")
    assert (done.status, "ECG-ID" in done.out, "simulated" in done.out) == (0, True, False)
    assert done.out.count("right") >= 9
