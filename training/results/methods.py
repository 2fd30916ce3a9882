"""Every matching method under four protocols. Run with a method's name, it prints that one's JSON.

`ecgfast evaluate` would decompose each recording again for each protocol.
"""

import sys

from benches.markdown import table
from ecgfast.cli.output import print_json
from ecgfast.evaluation.identity import evaluate
from ecgfast.evaluation.identity.trials import Extracted
from ecgfast.identity.methods import DEFAULT_METHOD, METHODS
from training.results.part import Headlines, Part, Results

RANKED = ("ecgid-later-day", "ecgid-one-record", "ecgid-pairs", "mitdb-later")


def measure(method: str) -> Results:
    features: Extracted = {}
    runs = {name: evaluate(name, method=method, features=features) for name in RANKED}
    return {
        "rank1": {name: run.rates["rank1"].value for name, run in runs.items()},
        "strangers": max(run.decisions[0.01]["false_matches"].value for run in runs.values()),
    }


def tables(*found: Results) -> dict[str, str]:
    rows = [
        [
            f"`{method}`",
            *(f"{100 * x['rank1'][name]:.0f}" for name in RANKED),
            f"{100 * x['strangers']:.1f}",
        ]
        for method, x in zip(METHODS, found, strict=True)
    ]
    headers = ["Method", *(f"`{name}`" for name in RANKED), "Strangers passed"]
    return {"methods": table(headers, rows)}


def headlines(*found: Results) -> Headlines:
    papers = ((m, x) for m, x in zip(METHODS, found, strict=True) if m != DEFAULT_METHOD)
    return {"papers": {f"{RANKED[0]}, rank-1 of {m}": x["rank1"][RANKED[0]] for m, x in papers}}


PARTS = {"methods": Part(tuple(f"method {name}" for name in METHODS), tables, headlines)}

if __name__ == "__main__":
    print_json(measure(sys.argv[1]))
