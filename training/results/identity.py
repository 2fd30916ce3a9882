"""The tables on recognising people."""

from benches.markdown import table
from ecgfast.identity.match import DEFAULT_FMR, SEARCH_FMR
from training.results.part import Headlines, Part, Results, Share, bare_percent, hits, percent

RUNS = (
    "ptbxl-later-day",
    "ptbxl-later-day --lead II",
    "ptbxl-later-day --lead V5",
    "ptbxl-later-day --lead I,II",
    "ptbxl-later-day --lead all",
    "ptbxl-crowd",
    "heartprint-weeks",
    "heartprint-years",
    "ecgid-later-day",
    "ecgid-strangers",
    "mitdb-later",
    "variability-all",
    "variability-rest",
    "variability-walking",
    "variability-running",
)
_RARE = ("0.001", "0.0001", "1e-05")


def _share(rate: Share) -> str:
    return percent(rate, "")


def _bare(rate: Share) -> str:
    return bare_percent(rate["value"])


def _passed(refused: Share) -> Share:
    if refused["value"] is None:
        return refused
    return {"value": 1 - refused["value"], "low": 1 - refused["high"], "high": 1 - refused["low"]}


def tables(*found: Results) -> dict[str, str]:
    ranks, verifying, naming, groups = [], [], [], []
    for run, x in zip(RUNS, found, strict=True):
        name, counts = f"`{run}`", (f"{x[key]:,}" for key in ("people", "probes"))
        usual, strict, search = (x["decisions"][f"{f:g}"] for f in (DEFAULT_FMR, 0.001, SEARCH_FMR))
        ranks.append([name, *counts, _share(x["rank1"]), _bare(x["eer"])])
        strangers = (usual["false_matches"], usual["false_matches_alone"], strict["false_matches"])
        verifying.append(
            [name, _share(_passed(usual["false_non_matches"])), *map(_bare, strangers)]
        )
        outsiders = search["strangers_named" if x["stranger_probes"] else "named_if_absent"]
        misnamed = _bare(search["members_misnamed"])
        naming.append([name, _share(search["members_named"]), misnamed, _bare(outsiders)])
        groups += [[name, title, _share(group["rank1"])] for title, group in x["groups"].items()]
    crowd = found[RUNS.index("ptbxl-crowd")]["decisions"]
    rare = [
        [
            f"{float(fmr):.5f}".rstrip("0"),
            hits(crowd[fmr]["false_matches"]),
            _bare(_passed(crowd[fmr]["false_non_matches"])),
        ]
        for fmr in _RARE
        if fmr in crowd
    ]
    passing = ["Owners passed", "Strangers passed", "With one enrolled", "At `fmr=0.001`"]
    named = ["Members named", "Members misnamed", "Strangers named"]
    return {
        "identity: ranks": table(
            ["Protocol", "People", "Probes", "Rank-1", "Equal error rate"], ranks
        ),
        "identity: verify": table(["Protocol", *passing], verifying),
        "identity: rare": table(["`fmr`", "False claims passed", "Owners passed"], rare),
        "identity: naming": table(["Protocol", *named], naming),
        "identity: groups": table(["Protocol", "People", "Rank-1"], groups),
    }


def headlines(*found: Results) -> Headlines:
    by_run = dict(zip(RUNS, found, strict=True))
    chosen = ("ptbxl-later-day", "ptbxl-later-day --lead all", "heartprint-weeks")
    return {
        "matcher": {
            f"{run}, {name}": by_run[run][key]["value"]
            for run in chosen
            for key, name in (("rank1", "rank-1"), ("eer", "equal error rate"))
        }
    }


PARTS = {"identity": Part(RUNS, tables, headlines)}
