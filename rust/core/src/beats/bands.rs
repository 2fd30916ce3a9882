//! The filters of the detector. All are symmetric, so none delays the signal or favours a polarity.
//!
//! Each output is summed in one fixed order and without fused multiply-adds: neither the chunking
//! nor the instruction set changes a bit.

use std::f64::consts::PI;

use super::tape::Tape;
use crate::simd::Simd;

/// Everything but the last step of placing a beat runs at one to two times this rate.
const LOW_RATE: f64 = 100.0;
const SMOOTH_SECONDS: f64 = 0.06;
const SMOOTH_CORNER_HZ: f64 = 26.0;
const BAND_SECONDS: f64 = 0.055;
const ENVELOPE_SECONDS: f64 = 0.075;
const VECTORS: usize = 8;

#[derive(Debug, Clone)]
pub struct Bands {
    /// Input samples for each sample of the tapes.
    pub step: i64,
    /// Samples a second on the tapes.
    pub rate: f64,
    /// The ECG without hum and most muscle noise.
    pub smooth: Tape<f64>,
    /// The size of the QRS band (about 9 to 26 Hz), averaged over the width of a QRS.
    pub envelope: Tape<f64>,
    decimated: Tape<f64>,
    band: Tape<f64>,
    smooth_taps: Vec<f64>,
    band_taps: Vec<f64>,
    envelope_taps: Vec<f64>,
}

/// Returns the centre and right half of a Hann window that reaches zero `reach` samples away.
pub fn hann(reach: f64) -> Vec<f64> {
    unit_gain((0..reach.ceil() as usize).map(|k| 1.0 + (PI * k as f64 / reach).cos()).collect())
}

fn unit_gain(taps: Vec<f64>) -> Vec<f64> {
    let gain = 2.0 * taps.iter().sum::<f64>() - taps[0];
    taps.iter().map(|tap| tap / gain).collect()
}

impl Bands {
    pub fn new(fs: f64, lead_in: i64) -> Self {
        // Rates measured from time stamps fall a hair short of round numbers.
        let step = ((fs / LOW_RATE + 0.02) as i64).max(1);
        let rate = fs / step as f64;
        let mut smooth_taps = hann(SMOOTH_SECONDS * rate);
        for (k, tap) in smooth_taps.iter_mut().enumerate().skip(1) {
            let angle = 2.0 * PI * SMOOTH_CORNER_HZ.min(0.45 * rate) * k as f64 / rate;
            *tap *= angle.sin() / angle;
        }
        let smooth_taps = unit_gain(smooth_taps);
        let mut band_taps: Vec<f64> = hann(BAND_SECONDS * rate).iter().map(|tap| -tap).collect();
        band_taps[0] += 1.0;
        let envelope_taps = hann(ENVELOPE_SECONDS * rate);
        let after = |source: &Tape<f64>, taps: &[f64]| {
            Tape::starting_at(source.start() + taps.len() as i64 - 1)
        };
        let decimated = Tape::starting_at(1 - lead_in / step);
        let smooth = after(&decimated, &smooth_taps);
        let band = after(&smooth, &band_taps);
        let envelope = after(&band, &envelope_taps);
        Self {
            step,
            rate,
            smooth,
            envelope,
            decimated,
            band,
            smooth_taps,
            band_taps,
            envelope_taps,
        }
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, samples: &Tape<f64>) {
        let fresh = samples.since((self.decimated.end() - 1) * self.step + 1);
        let out = &mut self.decimated.items;
        // A constant step lets the compiler unroll the sum and vectorise across outputs.
        match self.step {
            1 => out.extend_from_slice(fresh),
            2 => decimate(fresh, 2, out),
            3 => decimate(fresh, 3, out),
            5 => decimate(fresh, 5, out),
            step => decimate(fresh, step as usize, out),
        }
        convolve::<S, false>(simd, &self.decimated, &self.smooth_taps, &mut self.smooth);
        convolve::<S, true>(simd, &self.smooth, &self.band_taps, &mut self.band);
        convolve::<S, false>(simd, &self.band, &self.envelope_taps, &mut self.envelope);
    }

    pub fn forget_before(&mut self, first: i64) {
        for tape in [&mut self.decimated, &mut self.smooth, &mut self.band, &mut self.envelope] {
            tape.forget_before(first);
        }
    }
}

/// Keeps every `step`th sample under a triangle, whose double zeros lie on all that folds to 0 Hz.
#[inline(always)]
pub fn decimate(x: &[f64], step: usize, out: &mut Vec<f64>) {
    let known = out.len();
    out.resize(known + ((x.len() + 1) / step).saturating_sub(1), 0.0);
    let gain = 1.0 / (step * step) as f64;
    let blocks = x.chunks_exact(step).zip(x[x.len().min(step - 1)..].chunks_exact(step));
    for (out, (rising, falling)) in out[known..].iter_mut().zip(blocks) {
        let mut sum = step as f64 * falling[0];
        for k in 1..step {
            sum += (step - k) as f64 * (rising[step - 1 - k] + falling[k]);
        }
        *out = gain * sum;
    }
}

#[inline(always)]
fn convolve<S: Simd, const RECTIFY: bool>(
    simd: S,
    source: &Tape<f64>,
    taps: &[f64],
    out: &mut Tape<f64>,
) {
    let reach = taps.len() - 1;
    let x = source.since(out.end() - reach as i64);
    let (known, count) = (out.items.len(), x.len().saturating_sub(2 * reach));
    out.items.resize(known + count, 0.0);
    let (out, width) = (&mut out.items[known..], VECTORS * S::LANES);
    if count < width {
        for first in 0..count {
            let (x, out) = (&x[first..], &mut out[first..]);
            weigh::<S::Single, 1, RECTIFY>(Default::default(), x, taps, out);
        }
        return;
    }
    // The last run overlaps the one before, which is quicker than finishing one by one.
    for first in (0..count).step_by(width) {
        let first = first.min(count - width);
        weigh::<S, VECTORS, RECTIFY>(simd, &x[first..], taps, &mut out[first..]);
    }
}

/// Computes `N` vectors of outputs, which stay in registers while the taps go by.
#[inline(always)]
fn weigh<S: Simd, const N: usize, const RECTIFY: bool>(
    simd: S,
    x: &[f64],
    taps: &[f64],
    out: &mut [f64],
) {
    let (reach, width) = (taps.len() - 1, N * S::LANES);
    let (centre, out) = (&x[reach..][..width], &mut out[..width]);
    let mut sums = [simd.splat(taps[0]); N];
    for (v, sum) in sums.iter_mut().enumerate() {
        *sum = *sum * simd.load(&centre[v * S::LANES..]);
    }
    for (k, &tap) in taps.iter().enumerate().skip(1) {
        let (left, right) = (&x[reach - k..][..width], &x[reach + k..][..width]);
        for (v, sum) in sums.iter_mut().enumerate() {
            let pair = simd.load(&left[v * S::LANES..]) + simd.load(&right[v * S::LANES..]);
            *sum = *sum + simd.splat(tap) * pair;
        }
    }
    for (v, sum) in sums.into_iter().enumerate() {
        simd.store(&mut out[v * S::LANES..], if RECTIFY { simd.abs(sum) } else { sum });
    }
}
