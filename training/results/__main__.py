"""Measures the installed models, and rewrites the tables of docs/results and the models' cards."""

import argparse

from training.recipe import ROOT
from training.results.pages import all_parts, rewrite

PAGES = ROOT / "docs" / "results"


def main() -> None:
    parts = all_parts(PAGES)
    parser = argparse.ArgumentParser(prog="python -m training.results", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--jobs", type=int, default=2, help="measurements to run at once")
    parser.add_argument("--fresh", action="store_true", help="measure again what build/ has kept")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}")
    # Every part may change the cards, which the page of models shows.
    chosen = {name: x for name, x in parts.items() if name in [*(options.parts or parts), "models"]}
    store = ROOT / "build" / "results"
    if failed := rewrite(chosen, PAGES, store, jobs=options.jobs, fresh=options.fresh):
        raise SystemExit(f"Not measured: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
