"""Runs the benchmarks, then rewrites the tables and the chart of docs/results/benchmarks.md.

    python -m benches.page                             everything
    python -m benches.page benches/test_kernels.py     a part; any pytest arguments will do

The figures are kept in results.json, so a part replaces only its own rows.
"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benches.markdown import fill, table

Row = dict[str, Any]
ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benches" / "results.json"
PAGE = ROOT / "docs" / "results" / "benchmarks.md"
CHART = ROOT / "docs" / "images" / "benchmarks.png"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def peer_table(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        work = [row["work"], number(1e3 * row["seconds"][0])]
        for peer, (ratio, low, high) in row["ratios"].items():
            lines.append([*work, peer, f"{number(ratio)}×", f"{number(low)}–{number(high)}"])
            work = ["", ""]
    return table(["Work", "ecgfast, ms", "Peer", "Speed", "Range"], lines)


def column_tables(rows: list[Row]) -> dict[str, str]:
    """A table for each "Name: " that starts the work of rows with several columns."""
    groups: dict[str, dict[str, Row]] = {}
    for row in rows:
        name, _, label = row["work"].partition(": ")
        groups.setdefault(name, {})[label or name] = row["value"]
    tables = {}
    for name, group in groups.items():
        columns = list(dict.fromkeys(column for value in group.values() for column in value))
        lines = [
            [label, *(str(value.get(column, "")) for column in columns)]
            for label, value in group.items()
        ]
        headers = [re.sub("^(?!ecgfast).", lambda first: first[0].upper(), c) for c in columns]
        tables[name] = table([name, *headers], lines)
    return tables


def machine(cpu_time: bool) -> str:
    from ecgfast import _core

    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"
    software = f"{platform.system()}, Python {platform.python_version()}"
    caution = " The machine was busy, so CPU time was counted." if cpu_time else ""
    return f"Measured on: {processor}, {_core.instruction_set().upper()}, {software}.{caution}"


def draw(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(9, 0.42 * len(rows) + 1.1), layout="constrained")
    label = "times as fast as the peer: median and range of five runs"
    ax = figure.add_subplot(xscale="log", xlabel=label)
    firsts = [(row["work"], *next(iter(row["ratios"].items()))) for row in rows]
    firsts.sort(key=lambda each: each[2])
    for place, (_, peer, (ratio, low, high)) in enumerate(firsts):
        ax.barh(place, ratio - 1, left=1, height=0.62, color="#8fbbe0")
        ax.plot([low, high], [place, place], color="#1d3f5e", marker="|")
        ax.text(1.07 * max(high, 1), place, f"{number(ratio)}× {peer}", va="center", fontsize=9)
    ax.set_yticks(range(len(firsts)), [work for work, *_ in firsts], fontsize=9)
    ax.axvline(1, color="black", linewidth=0.8)
    ax.set_xlim(right=5 * ax.get_xlim()[1])
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    figure.savefig(path, dpi=100)


def lay_out(text: str, rows: list[Row], cpu_time: bool = False) -> str:
    """Fill each `<!-- name -->` of the page. A table with no marker of its own joins "other"."""
    tables = column_tables([row for row in rows if isinstance(row.get("value"), dict)])
    plain = [row for row in rows if "value" in row and not isinstance(row["value"], dict)]
    other = [table(["Work", "Measured"], [[row["work"], str(row["value"])] for row in plain])]
    other += [each for name, each in tables.items() if f"<!-- {name} -->" not in text]
    parts = tables | {
        "machine": machine(cpu_time),
        "peers": peer_table([row for row in rows if "ratios" in row]),
        "other": "\n\n".join(other),
    }
    return fill(text, lambda name: parts.get(name, "Not measured on this machine."))


def still_exists(benchmark: str) -> bool:
    file, *_, function = benchmark.partition("[")[0].split("::")
    return (ROOT / file).exists() and f"def {function}(" in (ROOT / file).read_text("utf-8")


def main(arguments: list[str]) -> int:
    named = any(each.startswith("benches") for each in arguments)
    with tempfile.TemporaryDirectory() as folder:
        fresh = Path(folder, "results.json")
        command = [sys.executable, "-m", "pytest", *([] if named else ["benches"]), *arguments]
        command += ["--timeout=0", "-Wdefault", "-m", "not off_page", f"--results={fresh}"]
        status = subprocess.run(command, cwd=ROOT).returncode
        measured = json.loads(fresh.read_text("utf-8")) if fresh.exists() else {}
    if not any(measured.values()):
        return status or 1
    # An interrupted run is a part too.
    keep = RESULTS.exists() and (arguments or status == 2)
    results = json.loads(RESULTS.read_text("utf-8")) if keep else {}
    results |= {name: rows for name, rows in measured.items() if rows}
    results = {name: rows for name, rows in results.items() if still_exists(name)}
    lines = [f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in results.items()]
    RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

    in_order = sorted(results, key=lambda name: name.partition("::")[0])
    rows = [row for name in in_order for row in results[name]]
    text = lay_out(PAGE.read_text("utf-8"), rows, "--cpu-time" in arguments)
    PAGE.write_text(text, encoding="utf-8")
    if charted := [row for row in rows if row.get("chart")]:
        draw(charted, CHART)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
