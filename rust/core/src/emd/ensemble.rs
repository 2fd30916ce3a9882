//! EEMD (Wu and Huang 2009) and ICEEMDAN (Colominas, Schlotthauer and Torres 2014).

use std::ops::Range;

use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::ordered_sum::OrderedSum;
use super::scale::{Scale, deviation};
use super::sifter::Sifter;
use super::{Emd, Output, Parts, decompose_rows};
use crate::batch::{Batch, zeros};
use crate::parallel::Workers;
use crate::simd::Aligned;
use crate::simd::lanes::Float;
use crate::{Result, dispatch};

/// The most trials, and the most of their samples, that a thread adds up before it hands them in.
const SQUAD: usize = 8;
const SQUAD_SAMPLES: usize = 1 << 15;

#[derive(Debug, Clone, Copy)]
pub struct Ensemble {
    pub emd: Emd,
    pub trials: usize,
    /// The noise's standard deviation, as a share of the signal's.
    pub noise: f64,
    pub seed: u64,
    /// EEMD adds each noise in one trial and subtracts it in the next.
    pub paired: bool,
    /// Each row draws noise of its own, where otherwise all get the first row's.
    pub independent: bool,
}

/// Fills `out` with standard normal noise. Each draw has a stream of its own.
pub fn white_noise<T: Float>(seed: u64, draw: usize, out: &mut [T]) {
    let stream = SplitMix64::seed_from_u64(seed).next_u64() ^ draw as u64;
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(stream);
    out.fill_with(|| T::of(StandardNormal.sample(&mut generator)));
}

/// Splits the trials into runs, which shorten towards the end so that threads finish together.
/// The split does not depend on the threads, so neither does the order of any sum.
fn squads(trials: usize, largest: usize) -> Vec<Range<usize>> {
    let from = |first: usize| {
        (first < trials).then(|| first..first + ((trials - first) / SQUAD).clamp(1, largest))
    };
    std::iter::successors(from(0), |squad| from(squad.end)).collect()
}

impl Ensemble {
    /// Sifts in `T`, and averages in double precision. Progress is a step for each mode, up to
    /// [`Emd::octave_limit`], of each trial of each row.
    pub fn eemd<T: Float>(
        &self,
        signals: Batch,
        parts: Parts,
        workers: Workers,
    ) -> Result<Vec<usize>> {
        self.run(signals, parts, workers, Scale::of::<T>, Self::eemd_row::<T>)
    }

    /// Progress is as for [`Ensemble::eemd`]. Every trial's noise is held: trials × samples.
    pub fn ceemdan(&self, signals: Batch, parts: Parts, workers: Workers) -> Result<Vec<usize>> {
        self.run(signals, parts, workers, Scale::of::<f64>, Self::ceemdan_row)
    }

    /// `method` takes a signal scaled to about 1 in `residue`, and leaves sums over trials in `modes`.
    fn run(
        &self,
        signals: Batch,
        parts: Parts,
        workers: Workers,
        scale_of: fn(&[f64]) -> Result<Scale>,
        method: fn(&Self, &mut Output, Workers) -> Result<usize>,
    ) -> Result<Vec<usize>> {
        // Threads share the rows if there are enough to keep them even, and otherwise the trials.
        let by_rows = signals.rows() >= 8 * workers.count();
        let (outer, inner) =
            if by_rows { (workers, workers.alone()) } else { (workers.alone(), workers) };
        let work = |(): &mut (), signal: &[f64], mut out: Output| {
            let scale = scale_of(signal)?;
            scale.shrink(signal, out.residue);
            let count = method(self, &mut out, inner)?;
            out.residue.copy_from_slice(signal);
            for mode in out.modes.chunks_exact_mut(signal.len()).take(count) {
                dispatch!(|_| for (value, rest) in mode.iter_mut().zip(out.residue.iter_mut()) {
                    *value = *value / self.trials as f64 * scale.unit;
                    *rest -= *value;
                });
            }
            Ok(count)
        };
        decompose_rows(signals, parts, outer, || (), work)
    }

    fn first_draw(&self, row: usize) -> usize {
        if self.independent { row * self.trials } else { 0 }
    }

    fn eemd_row<T: Float>(&self, out: &mut Output, workers: Workers) -> Result<usize> {
        let (signal, watch, first_draw) = (&*out.residue, workers.watch, self.first_draw(out.row));
        let (samples, strength) = (signal.len(), self.noise * deviation(signal));
        let sums: Vec<_> = out.modes.chunks_exact_mut(samples).map(OrderedSum::new).collect();
        let squads = squads(self.trials, (SQUAD_SAMPLES / samples).clamp(1, SQUAD));
        let scratch = || {
            let residues: Vec<_> =
                squads[0].clone().map(|_| Aligned::<T>::zeros(samples)).collect();
            (Sifter::new(samples, self.emd.sifting), residues, Aligned::zeros(samples))
        };
        // The cost is overstated so that squads are claimed singly, and so finish nearly in order.
        let cost = (10 * sums.len() * samples).max(20_000);
        workers.for_each(squads.iter().enumerate(), cost, scratch, |scratch, (turn, squad)| {
            let (sifter, residues, subtotal) = scratch;
            for (trial, residue) in squad.clone().zip(residues.iter_mut()) {
                let (draw, sign) =
                    if self.paired { (trial / 2, [1.0, -1.0][trial % 2]) } else { (trial, 1.0) };
                white_noise(self.seed, first_draw + draw, residue);
                dispatch!(|_| for (noisy, value) in residue.iter_mut().zip(signal) {
                    *noisy = T::of(value + sign * strength * noisy.double());
                });
            }
            let mut has_modes = [true; SQUAD];
            for sum in &sums {
                subtotal.fill(0.0);
                for (residue, has_modes) in residues[..squad.len()].iter_mut().zip(&mut has_modes) {
                    *has_modes = *has_modes && sifter.extract(residue, watch)?;
                    let mode = if *has_modes { sifter.mode() } else { &[] };
                    dispatch!(|_| for (total, value) in subtotal.iter_mut().zip(mode) {
                        *total += value.double();
                    });
                }
                sum.add(turn, has_modes[..squad.len()].contains(&true).then_some(subtotal), watch)?;
                watch.advance(squad.len());
            }
            Ok(())
        })?;
        Ok(sums.into_iter().map(OrderedSum::used).filter(|&used| used).count())
    }

    /// Each stage adds every trial's next noise mode to the residue, and averages the local means.
    /// What the average takes from the residue is the stage's mode.
    fn ceemdan_row(&self, out: &mut Output, workers: Workers) -> Result<usize> {
        let (samples, watch, first_draw) =
            (out.residue.len(), workers.watch, self.first_draw(out.row));
        let mut noises = zeros(&[self.trials, samples])?;
        let scratch = || (Sifter::new(samples, self.emd.sifting), Aligned::zeros(samples));
        let (mut probe, limit) =
            (Sifter::new(samples, self.emd.sifting), out.modes.len() / samples);
        for (stage, mode) in out.modes.chunks_exact_mut(samples).enumerate() {
            let residue = &*out.residue;
            if !probe.oscillates(residue) {
                watch.advance((limit - stage) * self.trials);
                return Ok(stage);
            }
            let (sum, strength) = (OrderedSum::new(mode), self.noise * deviation(residue));
            let trials = noises.chunks_exact_mut(samples).enumerate();
            let cost = (15 * samples).max(20_000);
            workers.for_each(trials, cost, scratch, |(sifter, local_mean), (trial, noise)| {
                if stage == 0 {
                    white_noise(self.seed, first_draw + trial, noise);
                }
                let gain = match sifter.extract(noise, watch)? {
                    true if stage == 0 => strength / deviation(sifter.mode()).max(f64::EPSILON),
                    true => strength,
                    false => 0.0,
                };
                for ((noisy, value), noise) in local_mean.iter_mut().zip(residue).zip(sifter.mode())
                {
                    *noisy = value + gain * noise;
                }
                sifter.extract(local_mean, watch)?;
                for (taken, value) in local_mean.iter_mut().zip(residue) {
                    *taken = value - *taken;
                }
                watch.advance(1);
                sum.add(trial, Some(local_mean), watch)
            })?;
            for (rest, total) in out.residue.iter_mut().zip(mode) {
                *rest -= *total / self.trials as f64;
            }
        }
        Ok(limit)
    }
}
