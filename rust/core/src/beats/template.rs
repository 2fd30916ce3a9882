//! The QRS as it looked when it was last plain to see, and how well a doubtful candidate fits it.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::bands::Bands;
use super::candidate::{Candidate, SHAPE_POINTS, split_place};
use super::features::{Description, FEATURES};

const FIT: usize = 12;
pub const REVIEW_FEATURES: usize = FEATURES + FIT + 2 * SHAPE_POINTS;
/// The template is slid along in half steps of a shape, this many to either side.
const STEP_SECONDS: f64 = 0.007;
const MOST_LAG: usize = 12;
const LAGS: usize = 2 * MOST_LAG + 1;
/// Lags are computed in whole vectors, and the surplus is ignored.
const LANES: usize = 32;
const SLOPES: usize = LANES + 2 * SHAPE_POINTS;
const POINTS: usize = LAGS + 2 * SHAPE_POINTS;
const REMEMBERED_BEATS: f32 = 12.0;
/// A candidate that fits at least this well is moved to where it fits best.
const FITTING: f32 = 0.6;
const TINY: f32 = 1e-12;

/// A running mean of the beats, each weighted by how sure and how usual it is.
#[derive(Debug, Clone, Default)]
pub struct Template {
    shape: [f32; SHAPE_POINTS],
    steepness: f64,
    height: f64,
    beats: f32,
}

impl Template {
    #[inline(always)]
    pub fn learn(&mut self, own: &Candidate, description: &Description, log_odds: f32) {
        let sureness = (log_odds / 6.0).clamp(0.0, 1.0) * (0.1 + 0.9 * description.alike_share);
        let weight = sureness * sureness * sureness;
        if weight < 1e-3 {
            return;
        }
        self.beats = (self.beats + weight).min(REMEMBERED_BEATS);
        let pull = weight / self.beats;
        for (mean, slope) in self.shape.iter_mut().zip(own.shape) {
            *mean += pull * (slope - *mean);
        }
        self.steepness += f64::from(pull) * (own.steepness - self.steepness);
        self.height += f64::from(pull) * (own.height - self.height);
    }

    /// Returns the inputs of the review, and the candidate's time once it is lined up.
    #[inline(always)]
    pub fn compare(
        &self,
        own: &Candidate,
        description: &Description,
        log_odds: f32,
        bands: &Bands,
    ) -> ([f32; REVIEW_FEATURES], f64) {
        let steepness = if self.beats > 0.0 { self.steepness } else { own.steepness };
        let purity = self.shape.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
        let (rise, fall) = self.shape.split_at(SHAPE_POINTS / 2);
        let lean = rise.iter().sum::<f32>() - fall.iter().sum::<f32>();
        let upright = if lean == 0.0 { 0.0 } else { lean.signum() };
        let model = self.shape.map(|slope| upright * slope / (purity + TINY));
        let slopes = slopes_around(own.time, bands, f64::from(upright) / (steepness * steepness));
        // Movement is slow, so the bends of a QRS stand out from it where its slopes do not.
        let model_bends: [f32; SHAPE_POINTS - 1] = from_fn(|k| model[k + 1] - model[k]);
        let bends: [f32; SLOPES - 2] = from_fn(|k| slopes[k + 2] - slopes[k]);
        let bend_power = model_bends.iter().map(|bend| bend * bend).sum::<f32>() + TINY;
        let (by_slope, by_bend) = (slide(&model, &slopes), slide(&model_bends, &bends));
        let fits: [f32; LANES] = from_fn(|lag| {
            0.6 * by_slope.0[lag] / (by_slope.1[lag] + 1.0)
                + 1.4 * by_bend.0[lag] / (by_bend.1[lag] + bend_power)
        });
        let (mut lag, mut best) = (MOST_LAG, fits[MOST_LAG]);
        for (k, &fit) in fits[..LAGS].iter().enumerate() {
            (lag, best) = select_unpredictable(fit > best, (k, fit), (lag, best));
        }
        let shift = lag as f32 - MOST_LAG as f32;
        let around = by_bend.1[0] + by_bend.1[LAGS - 1];
        let fit: [f32; FIT] = [
            log_odds.clamp(-8.0, 8.0),
            fits[lag],
            shift.abs(),
            by_slope.0[lag] / by_slope.1[lag].sqrt(),
            by_bend.0[lag] / (by_bend.1[lag] * bend_power).sqrt(),
            squashed(by_slope.1[lag].sqrt()),
            squashed((by_bend.1[lag] / bend_power).sqrt()),
            squashed(by_bend.0[lag] / bend_power),
            squashed((around / bend_power).sqrt()),
            (self.height / (self.height + own.height)) as f32,
            self.beats,
            purity,
        ];
        let mut features = [0.0; REVIEW_FEATURES];
        features[..FEATURES].copy_from_slice(&description.features);
        features[FEATURES..][..FIT].copy_from_slice(&fit);
        for k in 0..SHAPE_POINTS {
            features[FEATURES + FIT + k] = squashed(2.0 * (slopes[lag + 2 * k] - model[k]));
            features[FEATURES + FIT + SHAPE_POINTS + k] = model[k];
        }
        let moved = if fits[lag] > FITTING { f64::from(shift) * STEP_SECONDS } else { 0.0 };
        (features, own.time + moved)
    }
}

#[inline(always)]
fn slopes_around(time: f64, bands: &Bands, gain: f64) -> [f32; SLOPES] {
    let start = (time - (POINTS / 2) as f64 * STEP_SECONDS) * bands.rate;
    let first = start.floor() - 1.0;
    let (smooth, mut wave) = (bands.smooth.since(first as i64), [0.0; POINTS]);
    for (k, point) in wave.iter_mut().enumerate() {
        let (whole, fraction) = split_place(start - first + k as f64 * STEP_SECONDS * bands.rate);
        *point = smooth[whole] + fraction * (smooth[whole + 1] - smooth[whole]);
    }
    let mut slopes = [0.0; SLOPES];
    for k in 0..POINTS - 2 {
        slopes[k] = (gain * (wave[k + 2] - wave[k])).clamp(-1e4, 1e4) as f32;
    }
    slopes
}

/// For each lag, the product of `model` with every second value of `x`, and those values' power.
#[inline(always)]
fn slide(model: &[f32], x: &[f32]) -> ([f32; LANES], [f32; LANES]) {
    let (mut products, mut powers) = ([0.0; LANES], [TINY; LANES]);
    for (k, weight) in model.iter().enumerate() {
        let x = &x[2 * k..][..LANES];
        for lag in 0..LANES {
            products[lag] += weight * x[lag];
            powers[lag] += x[lag] * x[lag];
        }
    }
    (products, powers)
}

#[inline(always)]
fn squashed(x: f32) -> f32 {
    x / (1.0 + x.abs())
}
