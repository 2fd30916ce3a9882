"""The Holter summary in words, which the command, the report and notebooks share."""

from typing import NamedTuple

from ecgfast.phrases import Timeline, counted, length, percent
from ecgfast.rhythm.holter import BeatSpan, Ectopy, Holter, HolterHour

HOUR_HEADINGS = (
    *("Hour", "Read", "Beats", "Slowest", "Mean", "Fastest"),
    *("V beats", "V pairs", "V runs", "A beats", "A pairs", "A runs", "AF", "Pauses"),
)
HOUR_KEY = (
    "Rates are in beats a minute, the slowest and fastest over 10 s. V is ventricular, A atrial, "
    "and AF the time in atrial fibrillation. A pair is a couplet."
)


class HolterLine(NamedTuple):
    """`span` is the stretch that shows it, if there is one."""

    name: str
    value: str
    span: BeatSpan | None = None


def summary_lines(holter: Holter) -> list[HolterLine]:
    lines = []
    if holter.vf_vt_seconds:
        value = f"{length(holter.vf_vt_seconds)}, which the figures below may leave out"
        lines.append(HolterLine("Ventricular fibrillation or tachycardia", value))
    lines += _rate_lines("rate", holter.slowest, holter.fastest)
    if longest := holter.longest_interval:
        seconds = longest.duration
        value = f"{seconds:.2f} s" if seconds < 60 else length(seconds)
        lines.append(HolterLine("Longest interval", value, longest))
    lines.append(HolterLine("Pauses", f"{holter.pauses:,}" if holter.pauses else "none"))
    lines += _ectopy_lines("ventricular", holter.ventricular)
    lines += _ectopy_lines("atrial", holter.atrial)
    af = holter.af
    if af.longest is None:
        return [*lines, HolterLine("Atrial fibrillation", "none")]
    burden = f"{length(af.seconds)} ({percent(af.burden)}), in {counted(af.episodes, 'episode')}"
    lines.append(HolterLine("Atrial fibrillation", burden))
    lines.append(HolterLine("Longest fibrillation", length(af.longest.duration), af.longest))
    if af.mean_rate:
        lines.append(HolterLine("Mean rate in fibrillation", f"{af.mean_rate:.0f} a minute"))
    return lines + _rate_lines("rate in fibrillation", af.slowest, af.fastest)


def hour_cells(hour: HolterHour, timeline: Timeline) -> list[str]:
    """Return a cell for each of `HOUR_HEADINGS`."""
    minutes = int((timeline.origin + hour.start) // 60)
    rates = (hour.slowest_rate, hour.mean_rate, hour.fastest_rate)
    counts = (
        *(hour.ventricular, hour.ventricular_couplets, hour.ventricular_runs),
        *(hour.atrial, hour.atrial_couplets, hour.atrial_runs),
    )
    return [
        timeline.dated(hour.start, "%H:%M") if hour.clock else f"{minutes // 60}:{minutes % 60:02}",
        _minutes(hour.readable_seconds),
        f"{hour.beats:,}",
        *("–" if rate is None else f"{rate:.0f}" for rate in rates),
        *(f"{count:,}" for count in counts),
        _minutes(hour.af_seconds),
        f"{hour.pauses:,}",
    ]


def _minutes(seconds: float) -> str:
    if seconds < 0.5:
        return "0"
    return f"{seconds:.0f} s" if seconds < 59.5 else f"{seconds / 60:.0f} min"


def _rate_lines(name: str, slowest: BeatSpan | None, fastest: BeatSpan | None) -> list[HolterLine]:
    return [
        HolterLine(f"{which} {name}", f"{span.rate:.0f} a minute", span)
        for which, span in (("Slowest", slowest), ("Fastest", fastest))
        if span
    ]


def _ectopy_lines(kind: str, ectopy: Ectopy) -> list[HolterLine]:
    name = f"{kind.capitalize()} beats"
    if not ectopy.beats:
        return [HolterLine(name, "none")]
    counts = (
        f"{ectopy.beats:,} ({percent(ectopy.burden)}): {ectopy.singles:,} single, "
        f"{counted(ectopy.couplets, 'couplet')}, {counted(ectopy.runs, 'run')}"
    )
    runs = {"Longest": ectopy.longest_run, "Fastest": ectopy.fastest_run}
    if ectopy.longest_run == ectopy.fastest_run:
        runs = {"Longest and fastest": ectopy.longest_run}
    return [HolterLine(name, counts)] + [
        HolterLine(f"{which} {kind} run", f"{run.beats:,} beats at {run.rate:.0f} a minute", run)
        for which, run in runs.items()
        if run
    ]
