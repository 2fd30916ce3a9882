//! Brings a recording to one rate and one band, in a single pass with no copy at its own rate.

use std::f64::consts::{PI, SQRT_2};

use super::RATE;
use crate::beats::{BLOCK, Repair, check_rate, decimate, is_present};
use crate::simd::Simd;
use crate::simd::floats::Floats;
use crate::simd::slices::{LANES, dot, total};
use crate::{Error, Result, dispatch};

const HIGH_PASS_HZ: f64 = 0.7;
/// The baseline is so slow that one sample in this many describes it.
const BASELINE_STEP: usize = LANES;
/// The baseline's filter starts up on this many mirrored points: two seconds.
const BASELINE_MARGIN: usize = 50;
/// Within these, squares and their sums neither overflow nor vanish in `f32`.
const ORDINARY_RANGE: std::ops::Range<f64> = 1e-5..1e9;
const LARGEST: f32 = 1e15;
const NEGLIGIBLE: f32 = 1e-15;
/// Outputs that are summed side by side, because one alone would wait on each addition.
const TOGETHER: usize = 4;

/// A low-pass filter for each fraction of a sample from 0 to 1, after keeping one in `step`.
#[derive(Debug, Clone, Copy)]
pub struct Polyphase<'a> {
    pub step: usize,
    pub taps: usize,
    pub weights: &'a [f32],
}

/// Returns the conditioned signal, and the factor that gives it the unit of `signal`.
pub fn condition(signal: &[f64], fs: f64, filter: Polyphase) -> Result<(Vec<f32>, f64)> {
    check_rate(fs)?;
    let Polyphase { step, taps, weights } = filter;
    if step == 0 || taps == 0 || !taps.is_multiple_of(LANES) || weights.len() < 2 * taps {
        return Err(Error::Invalid(format!(
            "a filter needs two rows of a multiple of {LANES} taps."
        )));
    }
    let scale = scale_of(signal);
    let values = dispatch!(|simd| {
        let mut values = resample(simd, signal, fs, filter, 1.0 / scale);
        remove_baseline(&mut values);
        values
    });
    Ok((values, scale))
}

/// Returns 1 for any ordinary amplitude, and otherwise a power of two near it.
fn scale_of(signal: &[f64]) -> f64 {
    // Steps of the golden ratio cannot fall in with the period of a wave.
    let places = (0..256).map(|k| (f64::from(k) * 0.618_033_988_75).fract() * signal.len() as f64);
    let some = places.filter_map(|place| signal.get(place as usize)).filter(|&&x| is_present(x));
    let (low, high) = some.fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    let range = high - low;
    if range > 1e-300 && !ORDINARY_RANGE.contains(&range) {
        range.log2().floor().exp2()
    } else {
        1.0
    }
}

#[inline(always)]
fn resample<S: Simd + Floats>(
    simd: S,
    signal: &[f64],
    fs: f64,
    filter: Polyphase,
    gain: f64,
) -> Vec<f32> {
    let Polyphase { step, taps, .. } = filter;
    let count = (signal.len() as f64 * RATE / fs).ceil() as usize;
    let pace = fs / step as f64 / RATE;
    let lead_in = (taps / 2 * step + 1) as i64;
    let padding = vec![f64::NAN; (taps + (TOGETHER + 1) * (pace as usize + 1) + 4) * step];
    let mut repair = Repair::new(fs, lead_in);
    // `window[0]` is the first tap of an output that lies at sample `first`.
    let (mut window, mut first, mut decimated) = (Vec::<f32>::new(), 0, Vec::new());
    let mut values = Vec::with_capacity(count + TOGETHER);
    for block in signal.chunks(BLOCK).chain([&padding[..]]) {
        repair.push(simd, block);
        let next = (first + window.len()) as i64 + 1 - taps as i64 / 2;
        let mut fresh = repair.samples.since((next - 1) * step as i64 + 1);
        if step > 1 {
            decimated.clear();
            decimate(fresh, step, &mut decimated);
            fresh = &decimated;
        }
        window.extend(fresh.iter().map(|x| ((gain * x) as f32).clamp(-LARGEST, LARGEST)));
        repair.samples.forget_before((next - 1) * step as i64);
        convolve(simd, &window, first, pace, filter, &mut values, count);
        let used = ((values.len() as f64 * pace) as usize - first).min(window.len());
        window.drain(..used);
        first += used;
    }
    values.truncate(count);
    values
}

/// Extends `values` towards `count` as far as `window`, which starts at sample `first`, allows.
#[inline(always)]
fn convolve(
    simd: impl Floats,
    window: &[f32],
    first: usize,
    pace: f64,
    filter: Polyphase,
    values: &mut Vec<f32>,
    count: usize,
) {
    let (weights, groups) = (filter.weights.as_chunks::<LANES>().0, filter.taps / LANES);
    let phases = (weights.len() / groups - 1) as f64;
    while values.len() < count {
        let (mut starts, mut rows) = ([0; TOGETHER], [0; TOGETHER]);
        for k in 0..TOGETHER {
            let place = (values.len() as i64 as f64 + k as f64) * pace;
            starts[k] = whole(place.floor()) - first;
            rows[k] = whole((place - place.floor()) * phases) * groups;
        }
        if starts[TOGETHER - 1] + filter.taps > window.len() {
            return;
        }
        let mut pairs = [(&weights[..groups], &weights[..groups]); TOGETHER];
        for k in 0..TOGETHER {
            pairs[k] =
                (&window[starts[k]..].as_chunks().0[..groups], &weights[rows[k]..][..groups]);
        }
        let mut sums = [simd.octet(&[0.0; LANES]); TOGETHER];
        for group in 0..groups {
            for k in 0..TOGETHER {
                let (x, weights) = (simd.octet(&pairs[k].0[group]), simd.octet(&pairs[k].1[group]));
                sums[k] = simd.mul_then_add(x, weights, sums[k]);
            }
        }
        values.extend_from_slice(&simd.totals(sums));
    }
}

/// Adding 2⁵² leaves the nearest whole number in the low bits, far quicker than a checked cast.
#[inline(always)]
fn whole(positive: f64) -> usize {
    const SHIFT: u64 = 1 << 52;
    ((positive + SHIFT as f64).to_bits() & (SHIFT - 1)) as usize
}

/// Subtracts what a Butterworth low-pass of order 2 leaves, run forwards and backwards.
#[inline(always)]
fn remove_baseline(values: &mut [f32]) {
    let ramp: [f32; BASELINE_STEP] = std::array::from_fn(|k| k as f32 / BASELINE_STEP as f32);
    let blocks = values.as_chunks::<BASELINE_STEP>().0;
    let Some(start) = blocks.first() else { return values.fill(0.0) };
    // Each point is a mean under a triangle, which lets next to nothing fold down to 0 Hz.
    let mut points = Vec::with_capacity(blocks.len() + 2 * BASELINE_MARGIN);
    points.resize(BASELINE_MARGIN, 0.0);
    let mut rising = dot(&ramp, start);
    for block in blocks {
        let next = dot(&ramp, block);
        points.push(f64::from(rising + (total(*block) - next)) / BASELINE_STEP as f64);
        rising = next;
    }
    for k in 0..BASELINE_MARGIN {
        let inward = (k + 1).min(blocks.len() - 1);
        points[BASELINE_MARGIN - 1 - k] = points[BASELINE_MARGIN + inward];
        points.push(points[BASELINE_MARGIN + blocks.len() - 1 - inward]);
    }
    for _ in 0..2 {
        low_pass(&mut points);
        points.reverse();
    }
    for (block, ends) in values.chunks_mut(BASELINE_STEP).zip(points[BASELINE_MARGIN..].windows(2))
    {
        let (level, rise) = (ends[0] as f32, (ends[1] - ends[0]) as f32);
        for (value, share) in block.iter_mut().zip(ramp) {
            let rest = (*value - level) - rise * share;
            // Subnormal numbers are very slow to compute with.
            *value = if rest.abs() < NEGLIGIBLE { 0.0 } else { rest };
        }
    }
}

#[inline(always)]
fn low_pass(points: &mut [f64]) {
    let warped = (PI * HIGH_PASS_HZ * BASELINE_STEP as f64 / RATE).tan();
    let (square, norm) = (warped * warped, 1.0 + SQRT_2 * warped + warped * warped);
    let (gain, a1) = (square / norm, 2.0 * (square - 1.0) / norm);
    let a2 = (1.0 - SQRT_2 * warped + square) / norm;
    let (mut inputs, mut outputs) = ([points[0]; 2], [points[0]; 2]);
    for point in points {
        // The tiny term keeps a long flat stretch from decaying into subnormal numbers.
        let driven = gain * (*point + 2.0 * inputs[0] + inputs[1]) + 1e-30;
        let output = (driven - a2 * outputs[1]) - a1 * outputs[0];
        (inputs, outputs) = ([*point, inputs[0]], [output, outputs[0]]);
        *point = output;
    }
}
