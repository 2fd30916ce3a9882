"""The beat detector in plain NumPy, on a whole signal at once."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from ecgfast.signal import _detector

SHAPE_SECONDS = 0.014 * np.arange(-8, 9)
SLOW_SECONDS = np.array([-0.34, -0.28, -0.22, -0.16, 0.16, 0.2, 0.24, 0.28, 0.32, 0.36])
FLANK_SECONDS = np.array([-0.2, -0.11, 0.11, 0.2])
NOBODY = SimpleNamespace(time=np.inf, height=0.0, shape=np.zeros(16), flanks=np.zeros(4))


def repair(x, fs):
    out, offset, held, missing = np.zeros(len(x)), 0.0, 0.0, np.inf
    for k, value in enumerate(x.tolist()):
        if abs(value) < 1e150:
            if missing > int(0.05 * fs):
                offset = value - held
            held, missing = value - offset, 0
        else:
            missing += 1
        out[k] = held
    a, b, c, d, e = (np.roll(out, shift) for shift in (2, 1, 0, -1, -2))
    beside = abs(b - a) + abs(d - b) + abs(e - d)
    return np.where(abs(c - (b + d) / 2) > 6.283 * beside, (b + d) / 2, c)


def hann(reach, corner=0.0):
    k = np.arange(1 - np.ceil(reach), np.ceil(reach))
    taps = (1 + np.cos(np.pi * k / reach)) * np.sinc(2 * corner * k)
    return taps / taps.sum()


class Tapes:
    """The filtered signals, with two seconds of padding at each end."""

    def __init__(self, x, fs):
        self.fs, self.length = fs, len(x)
        self.step = step = max(int(fs / 100 + 0.02), 1)
        self.rate = rate = fs / step
        self.pad = int(2 * rate)
        self.samples = repair(np.pad(x, self.pad * step, constant_values=np.nan), fs)
        triangle = np.convolve(np.ones(step), np.ones(step)) / step**2
        low = np.convolve(self.samples, triangle, "same")[::step]
        self.smooth = np.convolve(low, hann(0.06 * rate, min(26 / rate, 0.45)), "same")
        band = self.smooth - np.convolve(self.smooth, hann(0.055 * rate), "same")
        self.envelope = np.convolve(abs(band), hann(0.075 * rate), "same")
        self.times = (np.arange(len(low)) - self.pad) / rate


def find_candidates(tapes):
    index = tapes.pad + np.arange(tapes.length // tapes.step + 1)
    before, top, after = (tapes.envelope[index + k] for k in (-1, 0, 1))
    peak = (top > before) & (top >= after) & (top > 1e-9 * abs(tapes.smooth[index]))
    before, top, after = before[peak], top[peak], after[peak]
    times = (
        tapes.times[index[peak]] + (after - before) / (2 * top - before - after) / 2 / tapes.rate
    )
    heights = np.sqrt(top)
    seconds = times.astype(int)

    def level_of(chosen):
        tallest = [heights[seconds == second].max() for second in np.unique(seconds[chosen])[-9:]]
        return sorted(tallest)[len(tallest) * 3 // 5]

    found, shadow_end = [], 0
    for k, (time, height) in enumerate(zip(times, heights, strict=True)):
        if time < 3:
            level = level_of(times < 3)
        else:
            earlier = seconds < seconds[k]
            level = level_of(earlier) if earlier.any() else heights[: k + 1].max()
            if height > 0.56 * level:
                shadow_end = time + 1.2
        if height >= 0.3 * level or time >= shadow_end:
            found.append(candidate(tapes, time, height, level))
    for own in found:
        own.is_anchor = own.height > 0.56 * own.level and not any(
            (0.2 < own.time - c.time <= 0.42 and 0.78 * c.height >= own.height)
            or (0 < own.time - c.time <= 0.2 and c.height >= own.height)
            or (0 < c.time - own.time <= 0.2 and c.height > own.height)
            for c in found
        )
    return found


def leaning(wave):
    above = wave - np.linspace(wave[0], wave[-1], len(wave))
    return (above.max() + above.min()) / (np.ptp(above) or 1)


def candidate(tapes, time, height, level):
    wave = np.interp(time + SHAPE_SECONDS, tapes.times, tapes.smooth)
    slow = np.interp(time + SLOW_SECONDS, tapes.times, tapes.smooth) - wave[0]
    slopes = np.diff(wave)
    length = np.linalg.norm(slopes)
    return SimpleNamespace(
        time=time,
        height=height,
        level=level,
        steepness=np.sqrt(length),
        flanks=np.sqrt(abs(np.interp(time + FLANK_SECONDS, tapes.times, tapes.envelope))),
        shape=slopes / length,
        slow=slow / (abs(slow) + length),
        lean=leaning(wave),
        inner_lean=leaning(wave[4:-4]),
        drift=abs(slopes.sum()) / abs(slopes).sum(),
    )


def share(part, rest):
    return part / (part + rest) if part else 0.0


def rhythm(anchors, candidates):
    """Return the anchors' interval, irregularity, coherence and clutter."""
    pairs = list(pairwise(anchors))
    if not pairs:
        return 0.0, 0.0, 0.0, 0.0
    intervals = np.diff([anchor.time for anchor in anchors])
    usual = np.sort(intervals)[len(intervals) // 2]
    between = [[c.height for c in candidates if a.time < c.time < b.time] for a, b in pairs]
    return (
        min(usual, 3),
        np.minimum(abs(intervals / usual - 1), 1).mean(),
        np.mean([a.shape @ b.shape for a, b in pairs]),
        np.mean(
            [share(max(h, default=0), b.height) for h, b in zip(between, anchors[1:], strict=True)]
        ),
    )


def describe(own, candidates):
    """Return the features, the lean of beats like this one, and the share of anchors like it."""
    anchors = [c for c in candidates if c.is_anchor and c.time <= max(own.time + 1.4, 3)][-9:]
    interval, *character = rhythm(anchors, candidates)
    peers = [a for a in anchors if abs(a.time - own.time) > 0.2]
    previous = [NOBODY, *(a for a in peers if a.time < own.time)][-1]
    following = next((a for a in peers if a.time > own.time), NOBODY)
    since, until = (min(abs(a.time - own.time), 3) for a in (previous, following))
    likeness = np.array([own.shape @ a.shape for a in peers])
    alike = [a for a, like in zip(peers, likeness, strict=True) if like > 0.75]
    lean = np.mean([c.inner_lean if 0 < interval < 0.36 else c.lean for c in (own, *alike)])
    each = 1 / max(len(peers), 1)
    rivals = [
        max((c.height for c in candidates if near < side * (c.time - own.time) <= far), default=0)
        for side in (-1, 1)
        for near, far in ((0, 0.24), (0.24, 0.46), (0.46, 1.4))
    ]
    sizes = [own.level, *own.flanks, *rivals, previous.height, following.height, own.steepness]
    features = [
        *(share(size, own.height) for size in sizes),
        share(each * sum(a.steepness for a in peers), own.steepness),
        *(share(seconds, 0.5) for seconds in (since, until, interval)),
        *(share(interval, seconds) for seconds in (since, until, since + until)),
        *character,
        own.shape @ previous.shape,
        own.shape @ following.shape,
        previous.shape @ following.shape,
        *sorted([0, 0, *likeness], reverse=True)[:2],
        each * likeness.sum(),
        each * len(alike),
        share(len(peers), 2),
        own.drift,
        abs(own.lean),
        share(previous.flanks[0], previous.height),
        own.is_anchor,
        *np.copysign(1, own.lean) * np.concatenate([own.shape, own.slow]),
    ]
    return np.array(features), lean, len(alike) * each


def log_odds(features, layers):
    for weights, biases in layers:
        sums = features @ weights + biases
        features = np.maximum(sums, 0)
    return sums[0]


def squashed(x):
    return x / (1 + abs(x))


class Template:
    def __init__(self):
        self.mean, self.beats = np.zeros(18), 0.0

    def learn(self, own, alike_share, odds):
        weight = (np.clip(odds / 6, 0, 1) * (0.1 + 0.9 * alike_share)) ** 3
        if weight >= 1e-3:
            self.beats = min(self.beats + weight, 12)
            self.mean += weight / self.beats * ([own.steepness, own.height, *own.shape] - self.mean)

    def compare(self, own, odds, tapes):
        """Return the further features, and the time at which the candidate fits best."""
        steepness, height, shape = *self.mean[:2], self.mean[2:]
        purity, upright = np.linalg.norm(shape), np.sign(shape[:8].sum() - shape[8:].sum())
        model = upright * shape / (purity + 1e-12)
        times = own.time + 0.007 * np.arange(-12, 13)[:, None] + SHAPE_SECONDS
        waves = np.interp(times, tapes.times, tapes.smooth) / (steepness or own.steepness) ** 2
        slopes = np.clip(upright * np.diff(waves), -1e4, 1e4)
        bends, bend_power = np.diff(slopes), np.diff(model) @ np.diff(model) + 1e-12
        by_slope, by_bend = slopes @ model, bends @ np.diff(model)
        steep, bent = (slopes**2).sum(axis=1) + 1e-12, (bends**2).sum(axis=1) + 1e-12
        fits = 0.6 * by_slope / (steep + 1) + 1.4 * by_bend / (bent + bend_power)
        k = fits.argmax() if fits.max() > fits[12] else 12
        features = [
            *(odds, fits[k], abs(k - 12)),
            by_slope[k] / np.sqrt(steep[k]),
            by_bend[k] / np.sqrt(bent[k] * bend_power),
            *squashed(np.sqrt([steep[k], bent[k] / bend_power])),
            squashed(by_bend[k] / bend_power),
            squashed(np.sqrt((bent[0] + bent[-1]) / bend_power)),
            *(share(height, own.height), self.beats, purity),
            *squashed(2 * (slopes[k] - model)),
            *model,
        ]
        return features, own.time + 0.007 * (k - 12) * (fits[k] > 0.6)


def extended(paths, proposal, table, past=1):
    """One step of the forward algorithm. `past` is 0 if the proposal must be a beat."""
    times, weights = paths
    rows = np.clip(100 * (proposal.time - times) + 0.5, 0, len(table) - 1).astype(int)
    sums = (weights * table[rows]).sum(axis=0)
    mixed = np.convolve(np.pad(sums, 1, "edge"), [0.08, 0.836, 0.08], "valid") + 0.004 * sums.mean()
    through = np.exp(min(proposal.odds, 8)) * mixed
    older = past * np.vstack([weights[:14], weights[14:].sum(axis=0)])
    return np.append(proposal.time, times[:-1]), np.vstack([through, older])


def decoded(proposals, table):
    """Yield the proposals that are beats."""
    fresh = np.full(16, -np.inf), np.vstack([np.ones(32), np.zeros((15, 32))])
    paths, absorbed = fresh, 0
    for index, own in enumerate(proposals):
        if own.odds < 5:
            if absorbed < index - 16:
                paths, absorbed = fresh, index - 16
            for earlier in proposals[absorbed:index]:
                times, weights = extended(paths, earlier, table)
                paths, absorbed = (times, weights / weights.sum()), index
            beat, no_beat = extended(paths, own, table, past=0), paths
            for later in proposals[index + 1 :]:
                if later.found <= own.found + 1.5:
                    beat, no_beat = extended(beat, later, table), extended(no_beat, later, table)
            if beat[1].sum() <= no_beat[1].sum():
                continue
        yield own


def locate(tapes, time, sign):
    fs, search, ends = tapes.fs, int(0.075 * tapes.rate), int(0.11 * tapes.rate)
    centre = tapes.pad + round(time * tapes.rate)
    wave = tapes.smooth[centre - ends : centre + ends + 1]
    above = (
        sign * (wave - np.linspace(wave[0], wave[-1], len(wave)))[ends - search :][: 2 * search + 1]
    )
    size = max(above.max(), 0)
    start = (centre - search + above.argmax() if size else centre) * tapes.step
    taps = hann(0.0185 * fs)

    def height(place):
        return sign * taps @ tapes.samples[place - len(taps) // 2 :][: len(taps)]

    position = start
    direction = 1 if height(start + 1) > height(start) + 1e-7 * size else -1
    for _ in range(int(np.ceil(0.012 * fs))):
        if height(position + direction) > height(position) + 1e-7 * size:
            position += direction
    near, far = int(0.03 * fs), int(0.3 * fs)
    for first in (position - far, position + near):
        stretch = tapes.samples[first : first + far - near + 1]
        if np.ptp(stretch) == 0 and abs(tapes.samples[position] - stretch[0]) < size / 2:
            return -1
    return position - tapes.pad * tapes.step


def judged(tapes, arrays):
    """Yield each candidate with its odds, and with the review's features if it was in doubt."""
    candidates, template = find_candidates(tapes), Template()
    for own in (c for c in candidates if c.drift <= 0.9):
        features, lean, alike_share = describe(own, candidates)
        odds = screened = log_odds(features, _detector.layers(arrays, "screen"))
        if screened <= -4:
            continue
        time = own.time
        if screened < 5:
            further, time = template.compare(own, screened, tapes)
            features = np.append(features, further)
            odds = log_odds(features, _detector.layers(arrays, "review"))
        template.learn(own, alike_share, screened)
        yield SimpleNamespace(
            found=own.time,
            time=time,
            odds=odds,
            features=features,
            is_reviewed=screened < 5,
            lean=lean,
            is_usual=alike_share > 0.5,
        )


def detect_beats(x, fs, arrays):
    tapes, beats, usual_sign = Tapes(x, fs), [], None
    for own in decoded([p for p in judged(tapes, arrays) if p.odds > -5], arrays["intervals"]):
        sign = usual_sign if usual_sign and abs(own.lean) < 0.15 else np.copysign(1, own.lean)
        usual_sign = sign if own.is_usual else usual_sign
        position = locate(tapes, own.time, sign)
        if not 0 <= position < len(x):
            continue
        rank = (not own.is_reviewed, own.odds)
        if not beats or position - beats[-1][0] >= 0.2 * fs:
            beats.append((position, rank))
        elif rank > beats[-1][1] and position > beats[-1][0]:
            beats[-1] = (position, rank)
    return np.array([position for position, _ in beats], dtype=np.int64)
