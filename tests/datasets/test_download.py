"""`ecgfast download`, against a server that each test runs on loopback.

The stand-ins have the folders, lists and checksum lines of PhysioNet's own copies.
"""

import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import scipy.io

from ecgfast import ReadError, read
from ecgfast.datasets import corpora, databases, download, mirror
from support.files import counts, wave, write_wfdb

RECORDS = ("Person_01/rec_1", "Person_02/rec_1")
LAST = "Person_02/rec_1.dat"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix(self.server.folder)
        self.server.asked.append(name)
        content, fault = self.server.files.get(name), self.server.faults.get(name)
        if fault == "silent":
            self.server.released.wait()
        elif fault == "once":
            del self.server.faults[name]
            self.send_error(429)
        elif content is None or fault == "refused":
            self.send_error(404 if content is None else 503)
        else:
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:100], "garbled": content[::-1]}.get(fault, content))

    def log_message(self, *_):
        pass


def with_checksums(files):
    sums = (f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    return files | {"SHA256SUMS.txt": "".join(sums).encode()}


@pytest.fixture
def server(tmp_path, monkeypatch):
    (source := tmp_path / "source").mkdir()
    write_wfdb(source, "rec_1")
    (source / "rec_1.atr").write_bytes(b"\0\0")
    files = {f"{r}{path.suffix}": path.read_bytes() for r in RECORDS for path in source.iterdir()}
    files |= {"RECORDS": "\n".join(RECORDS).encode(), "ANNOTATORS": b"atr\tbeats\n"}
    monkeypatch.setattr(mirror, "_PAUSES_SECONDS", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.folder, served.files = "/ecgiddb/1.0.0/", with_checksums(files)
        served.faults, served.asked, served.released = {}, [], threading.Event()
        monkeypatch.setenv("ECGFAST_MIRROR", f"http://127.0.0.1:{served.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("ECGFAST_DATA", raising=False)
        threading.Thread(target=served.serve_forever, args=(0.01,)).start()
        yield served
        served.released.set()
        served.shutdown()


@pytest.fixture
def fetch(server, cli):
    url = f"http://127.0.0.1:{server.server_port}"
    return lambda *options, name="ecgiddb": cli("download", name, "--url", url, *options)


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_a_database_arrives_whole_in_the_cache_and_only_once(server, fetch):
    done = fetch()
    assert (done.status, done.out.strip()) == (0, str(databases.locate("ecgiddb")))
    assert "Lugovaya" in done.err
    assert held(databases.locate("ecgiddb")) == server.files
    assert read(databases.locate("ecgiddb") / RECORDS[0]).fs == 250
    server.asked.clear()
    assert (fetch().status, server.asked) == (0, [])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("cut", "did not arrive"), ("garbled", "checksum"), ("refused", "503"), ("silent", "Timeout")],
)
def test_a_failed_download_is_not_found_and_resumes(server, fetch, monkeypatch, fault, cause):
    server.faults[LAST] = fault
    with monkeypatch.context() as patch:
        patch.setattr(mirror, "_SILENCE_SECONDS", 1.0 if fault == "silent" else 60.0)
        failed = fetch()
    assert failed.status == 2
    assert cause in failed.err
    with pytest.raises(ReadError, match="ecgfast download ecgiddb"):
        databases.locate("ecgiddb")
    server.faults.clear()
    server.asked.clear()
    assert fetch().status == 0
    assert not any(name.startswith("Person_01") for name in server.asked)
    assert held(databases.cache_folder()).keys() == {f"ecgiddb/{name}" for name in server.files}


def test_a_mirror_without_checksums_is_checked_against_its_headers(server, fetch, tmp_path):
    del server.files["SHA256SUMS.txt"], server.files["ANNOTATORS"]
    whole, server.files[LAST] = server.files[LAST], server.files[LAST][:100]
    assert "truncated" in fetch("--data", tmp_path / "mine").err
    server.files[LAST] = whole
    assert fetch("--data", tmp_path / "mine").status == 0
    assert held(tmp_path / "mine/ecgiddb") == server.files


@pytest.mark.parametrize("listing", [b"../../escaped", b"/escaped", b"<html> Sign in </html>"])
def test_a_server_cannot_write_outside_the_database(server, fetch, listing):
    del server.files["SHA256SUMS.txt"]
    server.files["RECORDS"] = listing
    assert "not a list of records" in fetch().err
    assert server.asked == ["SHA256SUMS.txt", "RECORDS"]


def test_an_unknown_name_or_a_folder_in_the_way_asks_nothing_of_the_server(server, fetch):
    assert "one of ecgiddb, mitdb" in fetch(name="../x").err
    (mine := databases.cache_folder() / "ecgiddb/notes.txt").parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "Move it away" in fetch().err
    assert (server.asked, mine.read_text()) == ([], "mine")


def test_a_passing_refusal_is_tried_again(server, fetch):
    server.faults[LAST] = "once"
    assert (fetch().status, server.asked.count(LAST)) == (0, 2)


def test_an_endless_file_is_given_up(server, fetch, monkeypatch):
    monkeypatch.setattr(mirror, "_MOST_BYTES", 2000)
    assert "is over 2,000 bytes" in fetch().err
    assert not list(databases.cache_folder().rglob("*.part"))


def record_files(folder, record, labels):
    header = write_wfdb(folder, record.rpartition("/")[2], labels=labels)
    return {record + suffix: header.with_suffix(suffix).read_bytes() for suffix in (".hea", ".dat")}


def test_ptbxl_is_listed_by_its_table_and_its_500_hz_half_is_left(server, fetch, tmp_path):
    low = ["records100/00000/00001_lr", "records100/21000/21837_lr"]
    high = ["records500/00000/00001_hr", "records500/21000/21837_hr"]
    files = {
        # As published, without a line break between the halves.
        "RECORDS": ("\n".join(low) + "\n".join(high)).encode(),
        "ptbxl_database.csv": (
            "ecg_id,patient_id,recording_date,report,scp_codes,pacemaker,strat_fold,filename_lr\n"
            f"1,15709.0,1984-11-09 09:17:34,unauffällig,\"{{'SR': 0.0}}\",,3,{low[0]}\n"
            f"21837,11744.0,2001-06-11 16:43:01,,\"{{'SR': 0.0}}\",,9,{low[1]}\n"
        ).encode(),
        "scp_statements.csv": b",description\n",
        "LICENSE.txt": b"Creative Commons",
    }
    for record in low + high:
        files |= record_files(tmp_path, record, ("I", "II"))
    server.folder, server.files = "/ptb-xl/1.0.3/", with_checksums(files)
    assert "under the Creative Commons Attribution 4.0 licence" in fetch(name="ptbxl").err
    wanted = {name for name in server.files if not name.startswith(("RECORDS", "records500"))}
    assert held(databases.locate("ptbxl")).keys() == set(server.asked) == wanted
    (last,) = corpora.ptbxl_records("test")
    assert (last.number, last.read().signal) == (21837, pytest.approx(wave()))
    assert databases.record_names("ptbxl") == low
    server.asked.clear()
    assert (fetch(name="ptbxl").status, server.asked) == (0, [])


def test_ludb_comes_with_the_marks_of_each_lead(server, fetch, tmp_path):
    files = record_files(tmp_path, "data/1", ("i", "ii")) | {
        "RECORDS": b"data/1\n",
        "ANNOTATORS": b"i\tpeaks on lead i\nii\tpeaks on lead ii\n",
        "data/1.i": b"\0\0",
        "data/1.ii": b"\0\0",
        "ludb.csv": b"ID\n",
    }
    server.folder, server.files = "/ludb/1.0.1/", with_checksums(files)
    assert fetch(name="ludb").status == 0
    assert held(databases.locate("ludb")) == server.files
    assert corpora.ludb_records("train")[0].read().signal == pytest.approx(wave())


def challenge_archive(names):
    samples, packed = io.BytesIO(), io.BytesIO()
    scipy.io.savemat(samples, {"val": counts().astype("int16")[None]}, format="4")
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("../escaped", "")
        for name in names:
            archive.writestr(f"training2017/{name}.mat", samples.getvalue())
            archive.writestr(
                f"training2017/{name}.hea",
                f"{name} 1 300 1000 05:05:15 1/05/2000 \n"
                f"{name}.mat 16+24 1000/mV 16 0 {counts()[0]} 0 0 ECG \n",
            )
    return packed.getvalue()


@pytest.fixture
def challenge(server):
    server.folder = "/challenge-2017/1.0.0/"
    server.files = {
        "REFERENCE-v3.csv": b"A00001,N\nA00002,~\n",
        "training2017.zip": challenge_archive(["A00001", "A00002"]),
    }
    return server


def test_the_challenge_is_unpacked_from_its_archive(challenge, fetch):
    challenge.files = with_checksums(challenge.files)
    steps = []
    url = f"http://127.0.0.1:{challenge.server_port}"
    download.download("cinc2017", url=url, progress=lambda *step: steps.append(step))
    assert steps[-1] == (len(challenge.files["training2017.zip"]),) * 2
    assert held(databases.cache_folder()).keys() == {
        "cinc2017/SHA256SUMS.txt",
        "cinc2017/REFERENCE-v3.csv",
        *(f"cinc2017/training2017/A0000{n}.{suffix}" for n in (1, 2) for suffix in ("hea", "mat")),
    }
    (noisy,) = corpora.challenge_records("train")
    assert (noisy.label, noisy.read().fs, noisy.read().signal) == ("~", 300, pytest.approx(wave()))


@pytest.mark.parametrize(
    "archive",
    [b"<html> Sign in </html>", challenge_archive(["A00001"])],
    ids=["no archive", "short"],
)
def test_a_bad_archive_is_fetched_anew(challenge, fetch, archive):
    whole, challenge.files["training2017.zip"] = challenge.files["training2017.zip"], archive
    assert "damaged, or lacks a record" in fetch(name="cinc2017").err
    challenge.files["training2017.zip"] = whole
    assert fetch(name="cinc2017").status == 0


@pytest.mark.parametrize(("name", "record"), [("vfdb", "418"), ("cudb", "cu01")])
def test_the_ventricular_databases_come_with_their_marks(server, fetch, tmp_path, name, record):
    files = record_files(tmp_path, record, ("ECG",)) | {f"{record}.atr": b"\0\0"}
    files |= {"RECORDS": f"{record}\n".encode(), "ANNOTATORS": b"atr\treference\n"}
    server.folder, server.files = f"/{name}/1.0.0/", with_checksums(files)
    assert fetch(name=name).status == 0
    assert held(databases.locate(name)) == server.files


def test_the_alarms_come_from_the_challenges_training_folder(server, fetch, tmp_path):
    files = record_files(tmp_path, "a103l", ("II", "PLETH")) | {"ALARMS": b"a103l,Asystole,0\n"}
    files = with_checksums(files)
    files["SHA256SUMS"] = files.pop("SHA256SUMS.txt")
    server.folder, server.files = "/challenge-2015/1.0.0/training/", files
    server.faults["a103l.dat"] = "garbled"
    assert "checksum" in fetch(name="cinc2015").err
    server.faults.clear()
    assert "whose page has its licence" in fetch(name="cinc2015").err
    assert held(databases.locate("cinc2015")) == files
    assert databases.record_names("cinc2015") == ["a103l"]


@pytest.mark.parametrize(
    ("name", "landmark"),
    [("mitdb", "mitdb/1.0.0/100.hea"), ("cinc2015", "challenge-2015/1.0.0/training/ALARMS")],
)
def test_a_copy_that_wget_made_is_found_from_any_folder_above_it(tmp_path, name, landmark):
    (file := tmp_path / "physionet.org/files" / landmark).parent.mkdir(parents=True)
    file.touch()
    for above in file.relative_to(tmp_path).parents:
        assert databases.locate(name, tmp_path / above) == file.parent
