"""The features of a window's beats, and the sum of boosted trees, in plain NumPy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

CENTRE = 44
QRS = slice(CENTRE - 8, CENTRE + 11)
WIDEST_QRS = slice(CENTRE - 12, CENTRE + 15)
FLOORS = {"p": 0.003, "pr": 0.003, "qrs": 0.01, "slope": 0.005, "bend": 0.005, "t": 0.01}


def mirrored(values, start, stop):
    period = max(2 * len(values) - 2, 1)
    places = np.arange(start, stop) % period
    return values[np.minimum(places, period - places)]


def shifted(values, by):
    return mirrored(values, by, len(values) + by)


def around(values, first, last):
    return sliding_window_view(mirrored(values, first, len(values) + last), last - first + 1)


def quantile(values, share):
    return np.sort(values)[..., int(share * (values.shape[-1] - 1) + 0.5)]


def robust_mean(values, weights):
    apart = np.abs(values - np.average(values, weights=weights))
    spread = np.average(apart, weights=weights) + 1e-6
    return np.average(values, weights=weights / (1 + (apart / spread) ** 2))


def power(rows):
    return np.sum(rows * rows, axis=-1)


def log_intervals(intervals):
    known = np.isfinite(intervals)
    if not known.any():
        return np.full(len(intervals), np.log(0.8))
    logs = np.log(intervals)
    places = np.minimum(np.cumsum(known)[~known], known.sum() - 1)
    logs[~known] = quantile(around(logs[known], -4, 4), 0.6)[places]
    return logs


def timing(pre, known):
    usual, before = quantile(around(pre, -16, 16), 0.5), shifted(pre, -1)
    post_known = np.append(known[1:], False)
    post = np.where(post_known, shifted(pre, 1), usual)
    pair = np.logaddexp(pre, post) - np.log(2)
    found = {"interval": pre, "usual interval": usual, "pre known": known, "post known": post_known}
    found["beats"] = np.log(min(len(pre), 200))
    ratios = {"pre": pre - usual, "post": post - usual, "pair": pair - usual}
    ratios |= {"pre/before": pre - before, "post/pre": post - pre}
    ratios |= {"pair/before": pair - before, "post/before": post - before}
    ratios |= {f"interval {by:+}": shifted(pre, by) - usual for by in (-3, -2, -1, 2, 3)}
    for name, others, shares in (
        ("near", around(pre, -4, 4), (0, 0.5, 0.75, 1)),
        ("local", around(pre, -16, 16), (0.1, 0.25, 0.75, 0.9)),
        ("past", around(pre, -6, -1), (0, 0.6, 1)),
        ("future", around(pre, 2, 7), (0, 0.6)),
        ("whole", pre, (0.1, 0.5, 0.75, 0.9, 0.97)),
    ):
        ratios |= {f"pre/{name} {share}": pre - quantile(others, share) for share in shares}
    for name, side in (("start", around(pre, -96, 0)[:, ::-1]), ("end", around(pre, 0, 96))):
        away, beats = (side > pre[:, None] + 0.18).argmax(axis=1), np.arange(len(pre))
        found[f"run {name} distance"] = np.log(np.where(away, away, 192))
        ratios[f"run {name} step"] = side[beats, away] - side[beats, np.maximum(away - 1, 0)]
        ratios[f"run {name} ratio"] = side[beats, away] - pre
    found |= {name: np.arcsinh(10 * ratio) for name, ratio in ratios.items()}

    for reach in (6, 30):
        for share in (0.25, 0.5, 0.8):
            step = quantile(around(np.abs(pre - before), -reach, reach), share)
            found[f"irregularity {reach} {share}"] = np.log(step + 0.015)
    for name in ("pre", "pre/before", "post/pre"):
        relative = ratios[name] / np.exp(found["irregularity 30 0.5"])
        found[f"{name} over irregularity"] = np.arcsinh(relative / 2)
    for lag in (2, 3):
        step = quantile(around(np.abs(pre - shifted(pre, -lag)), -10, 10), 0.4)
        found[f"irregularity at lag {lag}"] = np.log(step + 0.015)

    def similar(theirs, own):
        return np.abs(around(theirs, -32, 32) - own[:, None]) < 0.05

    for name, own in (("pre", pre), ("before", before), ("post", post), ("usual", usual)):
        found[f"share like {name}"] = similar(pre, own).mean(axis=1)
    found["share like pair"] = np.log((similar(pre, pre) & similar(post, post)).mean(axis=1))
    swing = pre - around(pre, -32, 32).mean(axis=1)
    for reach in (8, 40):
        product, variance, order, pairs = (
            around(values, -reach, reach).mean(axis=1)
            for values in (
                swing * shifted(swing, 1),
                swing**2 + 1e-4,
                np.log(found["share like pre"]),
                found["share like pair"],
            )
        )
        found[f"autocorrelation {reach}"] = product / variance
        found[f"variance {reach}"] = np.log(variance)
        found[f"order {reach}"], found[f"order of pairs {reach}"] = order, pairs - 2 * order
    return found


def outline(waves):
    baseline = waves[:, WIDEST_QRS][:, :3].mean(axis=1)
    qrs = waves[:, WIDEST_QRS] - baseline[:, None]
    energy = np.diff(qrs) ** 2 + 1e-9
    total, passed = energy.sum(axis=1), np.cumsum(energy, axis=1) - energy
    early, first, third, late = (
        np.clip((share * total[:, None] - passed) / energy, 0, 1).sum(axis=1) / 100
        for share in (0.04, 0.25, 0.75, 0.96)
    )
    height, area = np.ptp(qrs, axis=1) + 1e-3, qrs.mean(axis=1)
    extent = np.abs(qrs).mean(axis=1) + 1e-4
    t_wave = waves[:, CENTRE + 16 : CENTRE + 32].mean(axis=1) - baseline
    return {
        "width": np.log(late - early + 0.004),
        "core width": np.log(third - first + 0.004),
        "onset": np.log(first - early + 0.004),
        "tail": np.log(late - third + 0.004),
        "slowness": 0.5 * np.log((power(qrs) + 1e-6) / total),
        "smoothness": 0.5 * np.log(total / (power(np.diff(qrs, 2)) + 1e-8)),
        "breadth": np.log(extent / height),
        "steepness": 0.5 * np.log(energy.max(axis=1) / height**2 + 1e-4),
        "one-sidedness": np.abs(area) / extent,
        "discordance": np.arcsinh(-4 * t_wave / height * area / extent),
    }


def detrended(rows, degree):
    powers = np.vander(np.arange(rows.shape[1]), degree + 1)
    return rows - rows @ powers @ np.linalg.pinv(powers)


def parts(waves, onset):
    smooth = (np.roll(waves, 1, axis=1) + 2 * waves + np.roll(waves, -1, axis=1)) / 4
    baseline = waves[:, onset - 5 : onset - 1].mean(axis=1, keepdims=True)
    found = {
        "p": detrended(smooth[:, onset - 27 : onset - 2], 2)[:, ::2],
        "pr": detrended(smooth[:, onset - 16 : onset - 1], 1),
        "qrs": detrended(waves[:, QRS], 0),
        "slope": np.diff(waves[:, QRS]),
        "bend": np.diff(waves[:, QRS], 2),
        "t": smooth[:, CENTRE + 10 : CENTRE + 34 : 3] - baseline,
    }
    return {name: rows / np.sqrt(rows.shape[1]) for name, rows in found.items()}


def log_size(name, rows):
    return 0.5 * np.log(power(rows) + FLOORS[name] ** 2)


def versus(name, own, other):
    cosine = np.sum(own * other, axis=-1) / np.exp(log_size(name, own) + log_size(name, other))
    return np.arctanh(0.998 * cosine), 0.5 * np.log(power(own - other) + 2 * FLOORS[name] ** 2)


def likeness(forms, scale, itself):
    count, squares = len(forms), power(forms[:, None] - forms)
    near = np.sort(squares[:: max(count // 16, 1)])[:, min(max(count // 8, 1), count - 1)]
    weights = np.maximum(1 - squares / (16 * scale(quantile(near, 0.5))), 0.3) ** 16
    np.fill_diagonal(weights, itself)
    return weights


def mean_by(weights, values):
    return (weights / (weights.sum(axis=1, keepdims=True) + 1e-20)) @ values


def fading(weights, decay):
    away = np.abs(np.arange(len(weights))[:, None] - np.arange(len(weights)))
    return (away > 0) * decay ** (away - 1.0) * weights


def qrs_onset(wave):
    slope = np.abs(np.diff(wave))
    quiet = slope < 0.1 * slope[WIDEST_QRS].max()
    return next((at for at in range(CENTRE - 4, CENTRE - 10, -1) if quiet[at - 2 : at].all()), 34)


def without_t_waves(waves, family, intervals):
    end = CENTRE + 100 * np.clip(0.42 * np.sqrt(quantile(intervals, 0.6)), 0.26, 0.45)
    cleared = waves.copy()
    for beat in range(1, len(waves)):
        places = np.minimum(100 * intervals[beat] + np.arange(CENTRE - 4), end)
        tail = np.interp(places, np.arange(waves.shape[1]), family[beat - 1])
        cleared[beat, : CENTRE - 4] -= tail - tail[-1]
    return cleared


def compare(name, own, reference, label, weights):
    correlation, distance = versus(name, own, reference)
    size = log_size(name, reference)
    found = {
        f"{name} size, {label}": np.arcsinh(3 * (log_size(name, own) - size)),
        f"{name} distance, {label}": distance - size,
        f"{name} surprise, {label}": distance - robust_mean(distance, weights),
        f"{name} correlation, {label}": correlation,
    }
    if name in ("p", "pr"):
        found[f"{name} agreement, {label}"] = mean_by(fading(weights, 0.82), correlation)
        found[f"{name} of {label}"] = size
    return found


def disturbances(waves, between):
    measures = {}
    for side, rows in (("before", waves[:, 4 : CENTRE - 12]), ("after", waves[:, CENTRE + 20 :])):
        measures[f"noise {side}"] = 0.5 * np.log(power(np.diff(rows, 2)) + 1e-4)
        measures[f"swing {side}"] = 0.5 * np.log(power(detrended(rows, 0)) + 1e-4)
    for name, measure in zip(("steepest", "slope", "range"), between.T, strict=True):
        measures[f"{name} between"] = np.log(np.abs(measure) + 0.003)
    found = dict(measures)
    for name, measure in measures.items():
        found[f"extra {name}"] = excess = measure - quantile(measure, 0.4)
        found |= {f"extra {name} {by:+}": shifted(excess, by) for by in (-1, 1)}
    return found


def describe_beats(waves, intervals, between):
    """Return the features by name, and the likeness of every two beats in QRS and in P wave."""
    waves, intervals, between = (np.asarray(a, np.float64) for a in (waves, intervals, between))
    pre, shape = log_intervals(intervals), outline(waves)
    found = timing(pre, np.isfinite(intervals)) | shape

    own = parts(waves, CENTRE - 6)
    forms = np.hstack([own["qrs"], own["slope"], 0.4 * own["t"]])
    forms /= (power(forms)[:, None] + 1e-4) ** 0.35
    typical = quantile(power(forms), 0.5)
    same_qrs = likeness(forms, lambda noise: 0.04 * typical + 2 * noise + 1e-6, 0.05)
    family = mean_by(same_qrs, waves)
    on_time = np.clip(1 + 4 * (pre - quantile(around(pre, -4, 4), 0.7)), 0.05, 1)
    slowness = mean_by(same_qrs, shape["slowness"] + shape["smoothness"])
    best = np.argmax(np.log(same_qrs @ on_time) - 1.5 * slowness)
    usual = np.where(np.arange(len(pre)) == best, same_qrs[best].max(), same_qrs[best])
    usual = usual * on_time + 1e-6
    onset = qrs_onset(usual @ waves)
    waves = without_t_waves(waves, family, np.exp(pre))
    own = parts(waves, onset) | {name: own[name] for name in ("qrs", "slope")}
    of_family = parts(family, onset)
    atrial = np.hstack([own["p"], own["pr"]])
    same_p = likeness(atrial, lambda noise: 0.7 * noise + 2e-5, 0.2) * same_qrs

    for name, rows in own.items():
        found |= compare(name, rows, mean_by(fading(usual, 0.96), rows), "usual", usual)
    for name, values in shape.items():
        found[f"{name} over usual"] = np.arcsinh(3 * (values - robust_mean(values, usual)))
    for name in ("width", "slowness", "smoothness"):
        found[f"usual {name}"] = robust_mean(shape[name], usual)
    found["usual share"] = usual.mean()
    late = usual * (pre >= quantile(around(pre, -12, 12), 0.88)) + 1e-6
    for name in ("p", "pr"):
        found |= compare(name, own[name], mean_by(late[None], own[name]), "late", late)
    for name in ("qrs", "p", "pr"):
        found[f"{name} like last"] = like = versus(name, own[name], shifted(own[name], -1))[0]
        found[f"{name} like next"] = shifted(like, 1)
        found[f"{name} steadiness"] = quantile(around(like, -10, 10), 0.7)
        for by in (-1, 1):
            found[f"{name} {by:+}"] = shifted(found[f"{name} correlation, usual"], by)
    for label, weights, names in (
        ("same qrs", same_qrs, ("pr correlation, usual", "slowness over usual")),
        ("same p", same_p, ("p correlation, late", "pre/whole 0.9")),
    ):
        for name in ("pre/near 0.75", "pre/before", "post/pre", "pair", *names):
            found[f"{name}, {label}"] = mean_by(weights, found[name])
        square = mean_by(weights, found["pre/near 0.75"] ** 2)
        variance = np.maximum(square - found[f"pre/near 0.75, {label}"] ** 2, 0)
        found[f"timing spread, {label}"] = np.sqrt(variance + 0.01)
        found[f"share, {label}"] = np.log(weights.mean(axis=1) + 0.003)
    found["pr of family"] = log_size("pr", of_family["pr"])
    for name in ("pr", "qrs", "t"):
        found[f"{name} like family"] = versus(name, own[name], of_family[name])[0]
    return found | disturbances(waves, between), same_qrs, same_p
