"""Lists of intervals, as devices, programs and spreadsheets save them."""

import datetime
import gzip
import io
import json
import zipfile

import numpy as np
import pytest

from ecgfast import EcgError, EcgWarning, InputError, ReadError, read_intervals
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.variability.reading.annotations import parse_annotations
from support import need_module
from support.intervals import sinus

MS = np.diff(sinus(120, lf=120, hf=60))
ENDS = np.cumsum(MS) / 1000
BEATS = np.append(0, ENDS)


def rows(pattern, heading="", ms=MS, ends=ENDS):
    start = datetime.datetime(2020, 1, 2, 23, 59)
    lines = (
        pattern.format(
            n=n,
            ms=each,
            s=each / 1000,
            t=end,
            start=end - each / 1000,
            hr=round(60_000 / each),
            unix=round(1.6e12 + 1000 * end),
            clock=(start + datetime.timedelta(seconds=end)).isoformat(" ", "milliseconds"),
        )
        for n, (each, end) in enumerate(zip(ms.tolist(), ends.tolist(), strict=True))
    )
    return heading + "\n".join(lines) + "\n"


def test_real_files_give_their_known_values(data):
    folder = data / "rr-files"
    expected = json.loads((folder / "expected.json").read_text())
    assert len(expected) == 9
    for name, known in expected.items():
        found = read_intervals(folder / name)
        values = {
            "count": len(found),
            "first": found.ms[0],
            "sum": found.ms.sum(),
            "gaps": len(found.gaps),
            "gap_ms": 1000 * np.diff(found.gaps).sum(),
            "normal_to_normal": np.sum(found.normal),
        }
        assert {key: values[key] for key in known} == pytest.approx(known, rel=1e-9), name
        if name != "nsr001.ecg":
            assert len(read_intervals((folder / name).read_bytes())) == known["count"]


LAYOUTS = {
    "a title": rows("{ms}", "Morning reading, subject 12\n\nRR Intervals (ms)\n"),
    "decimal commas": rows("{s:.3f}").replace(".", ","),
    "thousands": rows("{ms:,}", "RR\n"),
    "german": rows("{t:.3f};{ms}", "Zeit [s];RR-Intervall [ms]\n").replace(".", ","),
    "pandas": rows("{n},{ms}.0", ",rr\n"),
    "pandas, unnamed": rows("{n},{ms}", ",0\n"),
    "one line": ", ".join(map(str, MS)),
    "a JSON list": str(MS.tolist()),
    "microseconds": rows("{ms}000", "IBI (us)\n"),
    "Empatica": rows("{t:.6f},{s:.6f}", "1495437325.000000, IBI\n"),
    "HRV Logger": rows("{unix}, {ms}, {t:.3f}", "timestamp, rr, since_start\n"),
    "Polar Flow": rows("{ms},false", "duration,offline\n"),
    "Polar PPI": rows(
        "{clock};{ms};10;0;{hr}",
        "timestamp;PP-interval [ms];error estimate [ms];blocker;hr [bpm]\n",
    ),
    "an odd heading": rows("{t:.3f},{ms}", "time,value\n"),
    "with the rate": rows("{clock},{hr},{ms}", "Time,HR,RR\n"),
    "stamped at the start": rows("{start:.3f}\t{s:.3f}"),
    "ann2rr": rows("{t:.3f}\t{s:.3f}\tN"),
    "beat times": "\n".join(f"{t:.3f}" for t in BEATS),
    "beat times in ms": "R peak (ms)\n" + "\n".join(f"{1000 * t:.0f}" for t in BEATS),
    "labelled beats": "sample,time,label\n" + "".join(f"{500 * t:.0f},{t:.3f},N\n" for t in BEATS),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_near_relations_give_the_same_intervals(layout, encoding, ending):
    found = read_intervals(LAYOUTS[layout].replace("\n", ending).encode(encoding))
    assert found.ms == pytest.approx(MS)
    assert found.times == pytest.approx(ENDS)


def test_corrected_beats_are_read_by_their_times_and_labels():
    lines = [f"{500 * t:.0f},{t:.3f},N,N,0.9{n % 7}" for n, t in enumerate(BEATS)]
    lines[10] = lines[10].replace("N", "v", 1)
    lines.insert(21, f"{500 * BEATS[20] + 150:.0f},{BEATS[20] + 0.3:.3f},x,N,0.5")
    lines.append(lines.pop(40))
    found = read_intervals("\n".join(["sample,time,label,aami,confidence", *lines]).encode())
    assert found.ms == pytest.approx(MS)
    assert np.flatnonzero(~found.normal).tolist() == [9, 10]


@pytest.mark.parametrize(("cell", "joint"), [("{}", " "), ("{}", ","), ('"[{}]"', ", ")])
def test_a_row_may_hold_all_the_intervals_of_a_packet(cell, joint):
    packets = {s: joint.join(map(str, MS[np.ceil(ENDS) == s])) for s in range(1, 121)}
    lines = [f"{1_600_000_000 + s},70,{cell.format(packet)}" for s, packet in packets.items()]
    found = read_intervals("\n".join(["timestamp,hr,rr", *lines]).encode())
    assert (found.ms.tolist(), len(found.gaps)) == (MS.tolist(), 0)


def test_packed_files_and_workbooks(data, tmp_path):
    assert read_intervals(gzip.compress(rows("{ms}").encode())).ms == pytest.approx(MS)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.write(data / "rr-files" / "garmin.fit", "123_ACTIVITY.fit")
    assert len(read_intervals(packed.getvalue())) == 113
    need_module("python_calamine")
    book = need_module("openpyxl").Workbook()
    for row in [("time", "RR"), *zip(ENDS.tolist(), (MS / 1000).tolist(), strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "rr.xlsx")
    assert read_intervals(tmp_path / "rr.xlsx").ms == pytest.approx(MS)


@pytest.mark.parametrize("by_packet", [False, True])
def test_stamps_show_where_beats_were_lost(by_packet):
    kept = (ENDS < 40) | (ENDS > 52)
    stamps = np.ceil(ENDS) if by_packet else ENDS
    found = read_intervals(rows("{clock};{ms}", "time;RR\n", MS[kept], stamps[kept]).encode())
    assert found.gaps.tolist() == [pytest.approx([40, 52], abs=1.5)]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (rows("{ms}") + f"{MS.sum()}\n", "total"),
        (rows("{ms}") + "end of session\n", "words"),
        (rows("{t:.3f},{ms}", "time,rr\n", MS[::-1], ENDS[::-1]), "newest beat first"),
    ],
    ids=["total", "words", "reversed"],
)
def test_what_is_skipped_or_turned_is_said(text, warning):
    with pytest.warns(EcgWarning, match=warning):
        assert read_intervals(text.encode()).ms == pytest.approx(MS)


@pytest.mark.parametrize("pattern", ["{ms}", "{t:.3f};{ms}", "{t:.0f};{ms}"])
def test_a_missing_value_is_a_gap(pattern):
    lines = rows(pattern).split("\n")
    lines[50] = lines[50].removesuffix(str(MS[50])) + "NaN"
    with pytest.warns(EcgWarning, match="1 row with no interval"):
        assert len(read_intervals("\n".join(lines).encode()).gaps) == 1


@pytest.mark.parametrize("missing", ["NaN", "#DIV/0!", "inf"])
def test_a_missing_stamp_does_not_make_decimals_thousands(missing):
    text = rows("{t:.3f},{ms}", "time (s),RR (ms)\n").replace(f"{ENDS[0]:.3f}", missing, 1)
    assert read_intervals(text.encode()).times == pytest.approx(ENDS)


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("\n".join(f"{1000 * t:.0f}" for t in BEATS), "in ms or in samples", {"unit": "ms"}),
        ("\n".join(f"{2000 * t:.0f}" for t in BEATS), "in ms or in samples", {"fs": 2000}),
        (rows("{s:.3f}", "RR (ms)\n"), "--unit s", {"unit": "s"}),
        (rows("{ms},{ms}", "RR raw,RR corrected\n"), "--column", {"column": "rr raw"}),
        (rows("{ms}", "RR\n", 8 * MS), "--unit samples", {"unit": "samples", "fs": 8000}),
    ],
    ids=["ms", "samples", "wrong unit", "two columns", "intervals in samples"],
)
def test_an_ambiguous_file_names_the_option_that_opens_it(text, message, options):
    with pytest.raises(ReadError, match=message) as error:
        read_intervals(text.encode())
    assert error.value.code == "ambiguous-intervals"
    assert read_intervals(text.encode(), **options).ms == pytest.approx(MS)


def test_a_few_rising_numbers_may_be_either():
    text = b"0.5\n1.2\n1.9\n2.7\n"
    with pytest.raises(ReadError, match="--kind"):
        read_intervals(text)
    assert read_intervals(text, kind="times").ms == pytest.approx([700, 700, 800])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{clock},{hr}", "time,HR (bpm)\n"), "heart rates"),
        ("[Params]\nInterval=5\n[HRData]\n70\n71\n", "heart rates"),
        (rows("{t:.3f},{ms}", "time,rr\n") + rows("{t:.3f},{ms}"), "backwards"),
        (rows("{t:.3f},{ms}", "time (s),rr\n", ends=np.arange(len(MS)) / 4), "resampling"),
        (rows("p{n},{hr},{s}", "id,weight,height\n"), "--column"),
        (rows("{ms},{hr}", "mean_nn,rmssd\n"), "measures of variability"),
        ("", "empty"),
    ],
    ids=["rates", "hrm", "two in one", "resampled", "people", "results", "empty"],
)
def test_what_is_no_list_of_beats_is_refused(text, message):
    with pytest.raises(ReadError, match=message):
        read_intervals(text.encode())


@pytest.mark.parametrize("folder", ["exports", "device-files", "more-files"])
def test_no_ecg_passes_for_intervals(data, folder):
    for path in (data / folder).iterdir():
        with pytest.raises(ReadError):
            read_intervals(path)


def test_annotations_equal_the_wfdb_librarys(data):
    for name in ("203", "207", "231"):
        marks = read_annotations(data / "mitdb" / name, "atr")
        samples, symbols, _ = parse_annotations((data / "mitdb" / f"{name}.atr").read_bytes())
        assert (samples.tolist(), symbols.tolist()) == (marks.sample.tolist(), list(marks.symbol))


def test_every_mit_bih_record_opens(data):
    lengths = [read_intervals(path).times[-1] for path in (data / "mitdb").glob("*.atr")]
    assert lengths == pytest.approx([1805] * 48, abs=3)


def test_annotations_need_a_rate(data):
    content = (data / "rr-files" / "nsr001.ecg").read_bytes()
    with pytest.raises(ReadError, match="--fs"):
        read_intervals(content)
    assert read_intervals(content, fs=128).ms[0] == 695.3125


@pytest.mark.filterwarnings("ignore::ecgfast.EcgWarning")
def test_damaged_files_give_intervals_or_an_error(data):
    rng = np.random.default_rng(0)
    for path in sorted((data / "rr-files").iterdir()):
        for _ in range(12):
            content = np.frombuffer(path.read_bytes()[: rng.integers(2, 3000)], np.uint8).copy()
            content[rng.integers(len(content), size=4)] = rng.choice(list(b"0-,.e\n:\0\xff"), 4)
            try:
                found = read_intervals(content.tobytes())
            except EcgError:
                continue
            assert np.isfinite(found.ms).all()


@pytest.mark.parametrize("options", [{"unit": "min"}, {"kind": "rr"}, {"column": 1.5}, {"fs": 0}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_intervals(b"800\n810\n", **options)
