"""Steadies time stamps that a computer put on a device's samples as they arrived."""

import numpy as np

from ecgfast.arrays import Floats, Integers

_WINDOW_SECONDS = 2.0
_LONGEST_WINDOW = 8192
_MOST_JUMPS = 10_000
_RESET_SECONDS = 1.0
_SURVEYED_STEPS = 100_000
_SMALLEST_PACKET = 4
_PACKETS_COMPARED = 5


def dejittered(stamps: Floats, fs: float) -> Floats:
    """Return even stamps of a stream that is sampled at about `fs`, with its gaps and resets.

    A loss shorter than three times the usual jitter cannot be told from it, and is closed up.
    """
    if len(stamps) < 2 or not np.isfinite(stamps).all():
        return stamps
    window = int(np.clip(_WINDOW_SECONDS * fs, 16, _LONGEST_WINDOW))
    delay = stamps - np.arange(len(stamps)) / fs
    windows = delay[: len(delay) // window * window].reshape(-1, window)
    jitter = np.median(np.ptp(windows, axis=1)) if len(windows) > 2 else -np.diff(delay).min()
    least = max(0.6 / fs, 3 * jitter)
    jumps = np.diff(delay)
    late = np.flatnonzero(jumps > least)
    if len(late) > _MOST_JUMPS:
        return stamps
    breaks = np.where(jumps < -max(least, _RESET_SECONDS), jumps, 0.0)
    for row in late.tolist():
        # Late samples catch up, and lost ones never do: compare the least delay on each side.
        reach = window + int(min(3 * jumps[row] * fs, _LONGEST_WINDOW))
        lasting = (
            delay[row + 1 : row + 1 + reach].min() - delay[max(0, row - window) : row + 1].min()
        )
        if lasting > least:
            breaks[row] = min(lasting, jumps[row])
    period = (stamps[-1] - stamps[0] - breaks.sum()) / len(breaks)
    return np.concatenate([[0.0], np.cumsum(period + breaks)])


def _packet_size(seams: Integers) -> int | None:
    """Return the largest number of rows that most distances between `seams` are multiples of."""
    distances = np.diff(seams)
    sizes = {*np.unique(distances)[:8].tolist(), int(np.gcd.reduce(distances))}
    fitting = [n for n in sizes if n >= _SMALLEST_PACKET and np.mean(distances % n == 0) >= 0.8]
    return max(fitting, default=None)


def _shifts(steps: Floats, usual: float) -> tuple[float, int, int | None] | None:
    """Return the usual shift, the rows between two, and the packets' size if they have one.

    A lost sample only lengthens a step, and a late one spoils two steps in a row. A short step
    between even ones is the mark of a packet that was shifted whole.
    """
    seams = np.flatnonzero((steps < 0.45 * usual) | (steps > 1.6 * usual))
    short = steps[seams][steps[seams] < usual]
    if min(len(short), len(seams) - len(short)) < max(2, 0.15 * len(seams)):
        return None
    if np.mean(np.diff(seams) >= _SMALLEST_PACKET) < 0.8:
        return None
    packet, shift = _packet_size(seams), float(np.median(usual - short))
    rows = packet or int(np.median(np.diff(seams)))
    # A clock that wraps or restarts steps back further than a few packets.
    if shift > 2 * rows * usual or not (packet or shift > usual):
        return None
    return shift, rows, packet


def _drift(excess: Floats) -> float:
    """Return the mean of `excess` by whole quarters, as the end packets are shifted too."""
    first, *_, last = map(np.median, np.array_split(np.cumsum(excess), 4))
    return float(last - first) / (0.75 * len(excess))


def without_packet_shifts(steps: Floats) -> tuple[Floats, float]:
    """Even out the steps of stamps that are off packet by packet, and keep those that are losses.

    Return them with the usual shift, which is 0 if the stamps are not of that kind.
    """
    usual = float(np.median(steps[:_SURVEYED_STEPS]))
    found = _shifts(steps[:_SURVEYED_STEPS], usual) if usual > 0 else None
    if found is None:
        return steps, 0.0
    shift, rows, packet = found
    unbroken = np.where(np.abs(steps - usual) < 6 * shift, steps, usual)
    period = usual + _drift(unbroken - usual)
    least = 5 * shift if packet is None else min(5 * shift, max(packet * period / 2, 3 * shift))
    excess = steps - period
    delay = np.concatenate([[0.0], np.cumsum(excess)])
    odd = np.flatnonzero((excess > least) | (excess < -4 * least))
    if len(odd) > _MOST_JUMPS:
        return steps, 0.0
    breaks = {}
    for row in odd.tolist():
        reach = int(min(_PACKETS_COMPARED * rows + 3 * abs(excess[row]) / period, _LONGEST_WINDOW))
        before, after = delay[max(0, row - reach) : row + 1], delay[row + 1 : row + 1 + reach]
        # The least delay, since a stall makes several packets late.
        lasting = (after.min() - before.min()) / excess[row]
        if lasting > 0.5 and lasting * abs(excess[row]) > least:
            whole = packet * period * np.rint(excess[row] / (packet * period)) if packet else 0
            breaks[row] = whole if abs(whole - excess[row]) < least else excess[row]
    excess[list(breaks)] -= list(breaks.values())
    even = np.full(len(steps), period + _drift(excess))
    even[list(breaks)] += list(breaks.values())
    return even, shift
