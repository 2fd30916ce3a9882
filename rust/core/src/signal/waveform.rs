//! What the waveform network sees: the signal beside what its neighbouring beats predict, and the
//! timing of the detector's beats.

use super::RATE;
use crate::simd::slices::{TINY, dot, larger, quantile, smaller, sum, unit_length};
use crate::{Error, Result, dispatch};

pub const SAMPLE_INPUTS: usize = 4;
pub const STEP_INPUTS: usize = 16;
/// The network takes every other sample. These many of its samples make a step, and a slot.
const STEP: usize = 8;
const SLOT: usize = 80;
const STEP_SECONDS: f64 = 2.0 * STEP as f64 / RATE;
/// In slots: how far the local size reaches, and the size of the surrounding beats.
const NEAR: usize = 6;
const FAR: usize = 20;
/// A still line is magnified only this far beyond the beats around it.
const LEAST_OF_SURROUNDING: f32 = 0.1;
/// Only below this size, in mV, does the unit change an input.
const SMALL_MILLIVOLTS: f32 = 0.25;
const NEIGHBOURS: usize = 4;
/// Conditioned samples around a beat's centre that tell its shape.
const SHAPE: usize = 40;
/// Zeros around the signal, in the network's samples, so that no beat's reach leaves it.
const MARGIN: usize = 128;

pub struct Inputs {
    /// A whole number of slots, at 100 rows a second.
    pub samples: Vec<[f32; SAMPLE_INPUTS]>,
    pub steps: Vec<[f32; STEP_INPUTS]>,
}

/// `odds` are the detector's for each beat and its rival. `millivolts` is what one unit of `x`
/// is worth, or infinity if that is unknown.
pub fn inputs(x: &[f32], centres: &[f64], odds: &[[f32; 2]], millivolts: f32) -> Result<Inputs> {
    let seconds = -0.5..x.len() as f64 / RATE + 0.5;
    if x.is_empty() || odds.len() != centres.len() || !centres.iter().all(|c| seconds.contains(c)) {
        return Err(Error::Invalid("each beat must lie in the signal, and have its odds.".into()));
    }
    Ok(dispatch!(|_| describe(x, centres, odds, millivolts)))
}

#[inline(always)]
fn describe(x: &[f32], centres: &[f64], odds: &[[f32; 2]], millivolts: f32) -> Inputs {
    let slots = x.len().div_ceil(2 * SLOT);
    let mut phases = [(); 2].map(|()| vec![0.0; slots * SLOT + 2 * MARGIN]);
    for (k, pair) in x.chunks(2).enumerate() {
        (phases[0][MARGIN + k], phases[1][MARGIN + k]) = (pair[0], *pair.get(1).unwrap_or(&0.0));
    }
    let wave = &phases[0][MARGIN..][..slots * SLOT];
    let (local, surrounding) = sizes_of_slots(wave);
    let (shapes, heights) = shapes_of_beats(x, centres);
    let expected = predicted_wave(&phases, centres, &shapes);

    let gain = |slot: usize| 1.0 / local[slot].max(LEAST_OF_SURROUNDING * surrounding[slot]);
    let (mut samples, mut skew) = (Vec::with_capacity(wave.len()), 0.0);
    for slot in 0..slots {
        // The gain glides from slot to slot, or its jumps would look like waves.
        let first = smaller(gain(slot.saturating_sub(1)), gain(slot));
        let slope = (smaller(gain(slot), gain((slot + 1).min(slots - 1))) - first) / SLOT as f32;
        let (own, theirs) =
            (&wave[slot * SLOT..][..SLOT], &expected[MARGIN + slot * SLOT..][..SLOT]);
        let (mut rows, mut cubes) = ([[0.0; SAMPLE_INPUTS]; SLOT], [0.0; SLOT]);
        for k in 0..SLOT {
            let gain = first + slope * k as f32;
            let (u, e) = (gain * own[k], gain * theirs[k]);
            let whole = soft(0.7 * u);
            rows[k] =
                [6.0 * whole, 2.0 * soft(8.0 * u), 2.0 * soft(8.0 * e), 2.0 * soft(6.0 * (u - e))];
            cubes[k] = whole * whole * whole;
        }
        skew += sum(&cubes);
        samples.extend_from_slice(&rows);
    }
    // Either polarity of a recording then gives the same inputs.
    if skew < 0.0 {
        for value in samples.as_flattened_mut() {
            *value = -*value;
        }
    }

    let mut steps = beat_rows(slots * SLOT / STEP, centres, odds, &shapes, &heights);
    for (slot, rows) in steps.chunks_mut(SLOT / STEP).enumerate() {
        let relative = (local[slot] / surrounding[slot]).ln().clamp(-4.0, 2.0);
        let smallness = (SMALL_MILLIVOLTS / (millivolts * local[slot])).ln().clamp(0.0, 3.0);
        for row in rows {
            (row[14], row[15]) = (relative, smallness);
        }
    }
    Inputs { samples, steps }
}

#[inline(always)]
fn soft(x: f32) -> f32 {
    x / (1.0 + x.abs())
}

#[inline(always)]
fn range(values: &[f32]) -> f32 {
    let (mut lows, mut highs) = ([f32::MAX; 8], [f32::MIN; 8]);
    for group in values.as_chunks::<8>().0 {
        for k in 0..8 {
            (lows[k], highs[k]) = (smaller(lows[k], group[k]), larger(highs[k], group[k]));
        }
    }
    highs.into_iter().fold(f32::MIN, larger) - lows.into_iter().fold(f32::MAX, smaller)
}

fn around<T>(values: &[T], place: usize, reach: usize) -> &[T] {
    &values[place.saturating_sub(reach)..values.len().min(place + reach + 1)]
}

/// The usual height of the waves near each slot, and of the taller ones further around it.
#[inline(always)]
fn sizes_of_slots(wave: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let mut ranges = Vec::with_capacity(wave.len() / SLOT);
    for slot in wave.chunks_exact(SLOT) {
        ranges.push(range(slot));
    }
    // Three slots hold a beat of all but the slowest hearts.
    let tallest = |slot| around(&ranges, slot, 1).iter().copied().fold(TINY, larger);
    let heights: Vec<f32> = (0..ranges.len()).map(tallest).collect();
    let running = |reach: usize, share: f32| -> Vec<f32> {
        (0..heights.len()).map(|slot| quantile(around(&heights, slot, reach), share)).collect()
    };
    (running(NEAR, 0.35), running(FAR, 0.75))
}

/// The slopes of each QRS at unit length, and its height.
#[inline(always)]
fn shapes_of_beats(x: &[f32], centres: &[f64]) -> (Vec<[f32; SHAPE]>, Vec<f32>) {
    let (mut shapes, mut heights) = (Vec::new(), Vec::new());
    for centre in centres {
        let first = (centre * RATE + 0.5).floor() as isize - SHAPE as isize / 2 - 2;
        let sample = |k: usize| x.get((first + k as isize) as usize).copied().unwrap_or(0.0);
        let wave: [f32; SHAPE + 4] = std::array::from_fn(sample);
        let height = larger(range(&wave[2..SHAPE + 2]), TINY);
        shapes.push(unit_length(std::array::from_fn(|k| (wave[k + 4] - wave[k]) / height)));
        heights.push(height);
    }
    (shapes, heights)
}

/// Each beat as the mean of the neighbours that resemble it. Noise and odd beats stand out from it.
#[inline(always)]
fn predicted_wave(phases: &[Vec<f32>; 2], centres: &[f64], shapes: &[[f32; SHAPE]]) -> Vec<f32> {
    let (mut expected, count) = (vec![0.0; phases[0].len()], centres.len());
    let place = |seconds: f64| (seconds * RATE / 2.0 + MARGIN as f64).ceil() as usize;
    let before = |k: usize| match k {
        k if k == 0 || k == count => 0.4,
        k => (0.4 * (centres[k] - centres[k - 1])).clamp(0.0, 0.4),
    };
    for (k, &centre) in centres.iter().enumerate() {
        let next = centres.get(k + 1).map_or(f64::MAX, |next| next - before(k + 1));
        let start = place(centre - before(k));
        let own = &mut expected[start..place(next.min(centre + 0.6)).max(start)];
        // The small first weight lets a beat that resembles no other be predicted by nothing.
        let mut total = 0.01;
        own.fill(0.0);
        for other in
            (k.saturating_sub(NEIGHBOURS)..count.min(k + NEIGHBOURS + 1)).filter(|&j| j != k)
        {
            let weight = larger(dot(&shapes[k], &shapes[other]), 0.0).powi(8);
            let shift = 2.0 * start as f64 + (centres[other] - centre) * RATE;
            let (whole, part) = (shift as usize, shift.fract() as f32);
            let early = &phases[whole % 2][whole / 2..];
            let late = &phases[(whole + 1) % 2][whole.div_ceil(2)..];
            for ((sum, early), late) in own.iter_mut().zip(early).zip(late) {
                *sum += weight * (early + part * (late - early));
            }
            total += weight;
        }
        for sum in own {
            *sum /= total;
        }
    }
    expected
}

/// A row for each step. Most columns are zero where no beat is.
#[inline(always)]
fn beat_rows(
    count: usize,
    centres: &[f64],
    odds: &[[f32; 2]],
    shapes: &[[f32; SHAPE]],
    heights: &[f32],
) -> Vec<[f32; STEP_INPUTS]> {
    let mut rows = vec![[0.0; STEP_INPUTS]; count];
    let log_of = |pair: &[f64]| (((pair[1] - pair[0]) as f32).clamp(0.1, 6.0) / 0.8).ln();
    let intervals: Vec<f32> = centres.windows(2).map(log_of).collect();
    for (k, &centre) in centres.iter().enumerate() {
        let interval = |back: usize| intervals.get(k.wrapping_sub(back)).copied();
        let change = |to: Option<f32>, from: Option<f32>| {
            to.zip(from).map_or(0.0, |(to, from)| 3.0 * soft(6.0 * (to - from)))
        };
        let usual = interval(1).map(|_| quantile(around(&intervals, k - 1, NEIGHBOURS), 0.5));
        let likeness = |j: usize| shapes.get(j).map_or(0.0, |other| dot(&shapes[k], other).powi(3));
        let others = (k.saturating_sub(NEIGHBOURS)..=k + NEIGHBOURS).filter(|&j| j != k);
        let size = heights[k] / quantile(around(heights, k, NEIGHBOURS), 0.5);
        let step = ((centre / STEP_SECONDS) as usize).min(count - 1);
        rows[step][..13].copy_from_slice(&[
            2.0,
            (3.0 * (centre / STEP_SECONDS - step as f64 - 0.5) as f32).clamp(-2.0, 2.0),
            (odds[k][0] / 4.0).clamp(-2.0, 2.0),
            (odds[k][1] / 4.0).clamp(-2.0, 2.0),
            3.0 * interval(1).unwrap_or(0.0),
            3.0 * interval(0).unwrap_or(0.0),
            change(interval(1), interval(2)),
            change(interval(0), interval(1)),
            change(interval(1), usual),
            2.0 * likeness(k.wrapping_sub(1)),
            2.0 * likeness(k + 1),
            2.0 * others.map(likeness).fold(0.0, larger),
            (2.0 * size.ln()).clamp(-4.0, 4.0),
        ]);
    }
    let mut since = 0.0;
    for row in &mut rows {
        since = if row[0] > 0.0 { 0.0 } else { since + STEP_SECONDS as f32 };
        row[13] = 3.0 * soft(0.5 * since);
    }
    rows
}
