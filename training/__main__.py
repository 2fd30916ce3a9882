"""Rebuilds the learned files from the databases in ECGFAST_DATA or the download cache."""

import argparse
import os
import shutil
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from graphlib import TopologicalSorter
from multiprocessing import get_context
from pathlib import Path

from ecgfast.models.store import FOLDER_VARIABLE, SHIPPED, read_card
from training import recipe

CARD_SOURCE = recipe.ROOT / "hardware" / "card" / "core" / "model.c"
# XLA asks for its buffers anew at each step. Unless glibc keeps them, page faults take 40% of it.
KEEP_MEMORY = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": "2000000000",
    "MALLOC_TRIM_THRESHOLD_": "4000000000",
}


def run(stages: list[str], out: Path, quick: bool, jobs: int) -> None:
    """Each stage gets a new process, since a process keeps the models that it has loaded."""
    order = TopologicalSorter({s: [u for u in recipe.UPSTREAM[s] if u in stages] for s in stages})
    order.prepare()
    running: dict[Future[str], str] = {}
    with ProcessPoolExecutor(jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        while order.is_active():
            running |= {pool.submit(recipe.run_stage, s, out, quick): s for s in order.get_ready()}
            for finished in wait(running, return_when=FIRST_COMPLETED).done:
                print(finished.result(), flush=True)
                order.done(running.pop(finished))


def install(out: Path) -> None:
    for stage in recipe.UPSTREAM:
        if read_card(stage)["settings"] != recipe.read_settings(stage):
            raise SystemExit(f"{stage} was built with other settings than today's full ones.")
    for stage in recipe.UPSTREAM:
        for name in (f"{stage}.npz", f"{stage}.json"):
            shutil.copyfile(out / name, SHIPPED / name)
    shutil.copyfile(out / CARD_SOURCE.name, CARD_SOURCE)
    print(f"Installed {len(recipe.UPSTREAM)} models.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("stages", nargs="*", help=f"any of: {', '.join(recipe.UPSTREAM)}")
    parser.add_argument("--out", type=Path, default=recipe.ROOT / "build" / "models")
    parser.add_argument("--quick", action="store_true", help="run the same code on a few records")
    parser.add_argument("--jobs", type=int, default=2, help="stages to train at once")
    parser.add_argument("--install", action="store_true", help="copy the result into the package")
    options = parser.parse_args()
    if unknown := set(options.stages) - recipe.UPSTREAM.keys():
        parser.error(f"there is no stage {unknown.pop()}")
    options.out.mkdir(parents=True, exist_ok=True)
    os.environ[FOLDER_VARIABLE] = str(options.out.resolve())
    os.environ.update(KEEP_MEMORY)
    if options.install:
        install(options.out)
    else:
        run(options.stages or list(recipe.UPSTREAM), options.out, options.quick, options.jobs)


if __name__ == "__main__":
    main()
