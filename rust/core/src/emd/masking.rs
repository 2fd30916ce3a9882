//! The masking sift (Deering and Kaiser 2005).
//!
//! A tone is added before each mode is sifted, and taken out after. It supplies extrema where the
//! signal has no fast wave of its own, so slower waves stay out of the mode.

use std::f64::consts::TAU;

use super::extrema::zero_crossings;
use super::scale::{Scale, deviation};
use super::sifter::Sifter;
use super::{Emd, Output, Parts, decompose_rows};
use crate::Result;
use crate::batch::Batch;
use crate::parallel::Workers;
use crate::watch::Watch;

/// A tone is a coarse phase turned by a fine one, so that few sines are computed.
const FINE: usize = 64;

#[derive(Debug, Clone)]
pub struct Masking {
    pub emd: Emd,
    /// Each mode's tone in cycles a sample. If there are none, the first follows the zero crossings
    /// of the signal's plain first mode, and each next is an octave lower.
    pub frequencies: Vec<f64>,
    /// As a share of the signal's standard deviation.
    pub amplitude: f64,
    /// Each mode is the mean over this many evenly spaced phases of its tone.
    pub phases: usize,
}

impl Masking {
    /// Progress is [`Emd::octave_limit`] steps a row. There must be that many frequencies, or none.
    pub fn decompose(&self, signals: Batch, parts: Parts, workers: Workers) -> Result<Vec<usize>> {
        let samples = signals.columns();
        let scratch = || (Sifter::new(samples, self.emd.sifting), vec![0.0; samples]);
        decompose_rows(signals, parts, workers, scratch, |(sifter, masked), signal, mut out| {
            let scale = Scale::of::<f64>(signal)?;
            scale.shrink(signal, out.residue);
            let count = self.decompose_row(sifter, masked, &mut out, workers.watch)?;
            out.modes[..count * samples].iter_mut().for_each(|value| *value *= scale.unit);
            scale.restore_residue(out.residue);
            workers.watch.advance(out.modes.len() / samples - count);
            Ok(count)
        })
    }

    fn decompose_row(
        &self,
        sifter: &mut Sifter,
        masked: &mut [f64],
        Output { modes, residue, .. }: &mut Output,
        watch: &Watch,
    ) -> Result<usize> {
        let (samples, amplitude) = (residue.len(), self.amplitude * deviation(residue));
        let mut highest = 0.0;
        if self.frequencies.is_empty() {
            masked.copy_from_slice(residue);
            if sifter.extract(masked, watch)? {
                highest = zero_crossings(sifter.mode()) as f64 / (2 * samples) as f64;
            }
        }
        for (index, mode) in modes.chunks_exact_mut(samples).enumerate() {
            if !sifter.oscillates(residue) {
                return Ok(index);
            }
            let frequency =
                *self.frequencies.get(index).unwrap_or(&(highest / (index as f64).exp2()));
            mode.fill(0.0);
            for phase in 0..self.phases {
                add_tone(residue, amplitude, frequency, phase as f64 / self.phases as f64, masked);
                // The tones cancel in the mean over the phases, so none needs subtracting.
                if sifter.extract(masked, watch)? {
                    mode.iter_mut().zip(sifter.mode()).for_each(|(sum, value)| *sum += value);
                } else {
                    let tones = masked.iter().zip(residue.iter()).map(|(both, rest)| both - rest);
                    mode.iter_mut().zip(tones).for_each(|(sum, tone)| *sum += tone);
                }
            }
            for (value, rest) in mode.iter_mut().zip(residue.iter_mut()) {
                *value /= self.phases as f64;
                *rest -= *value;
            }
            watch.advance(1);
        }
        Ok(modes.len() / samples)
    }
}

/// Writes `signal` plus a cosine, whose `phase` is in cycles.
fn add_tone(signal: &[f64], amplitude: f64, frequency: f64, phase: f64, out: &mut [f64]) {
    let fine: [_; FINE] = std::array::from_fn(|step| (TAU * frequency * step as f64).sin_cos());
    for (block, (out, signal)) in out.chunks_mut(FINE).zip(signal.chunks(FINE)).enumerate() {
        let (sin, cos) = (TAU * (frequency * (block * FINE) as f64 + phase).fract()).sin_cos();
        for ((out, value), (fine_sin, fine_cos)) in out.iter_mut().zip(signal).zip(fine) {
            *out = value + amplitude * (cos * fine_cos - sin * fine_sin);
        }
    }
}
