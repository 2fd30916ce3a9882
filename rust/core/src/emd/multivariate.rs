//! Multivariate EMD (Rehman and Mandic 2010).
//!
//! The channels are projected on many directions. Where a projection has its extrema, every channel
//! has knots. So all channels are sifted at the same scale, and their modes line up.

use super::envelopes::Envelopes;
use super::extrema::{WORD, mark_extrema};
use super::scale::Scale;
use super::sifter::is_negligible;
use super::splines::Blend;
use super::{Emd, FEWEST_SAMPLES, Parts, Sifting, Stop, decompose_rows};
use crate::batch::Batch;
use crate::parallel::Workers;
use crate::simd::Aligned;
use crate::watch::Watch;
use crate::{Error, Result, dispatch};

#[derive(Clone, Copy)]
pub struct Multivariate<'a> {
    pub emd: Emd,
    /// A row for each direction, and a column for each channel. Each stands for its opposite too.
    pub directions: Batch<'a>,
}

impl Multivariate<'_> {
    /// Each run of as many rows as there are channels is one signal, and its modes are each
    /// channels × samples. Progress is [`Emd::mode_limit`] steps a signal.
    pub fn decompose(&self, rows: Batch, parts: Parts, workers: Workers) -> Result<Vec<usize>> {
        if matches!(self.emd.sifting.stop, Stop::Imf(_) | Stop::SNumber(_)) {
            return Err(Error::Invalid("several channels have no zero crossings to count.".into()));
        }
        let (samples, watch) = (rows.columns(), workers.watch);
        let signals = rows.grouped(self.directions.columns(), FEWEST_SAMPLES)?;
        let scratch = || JointSifter::new(self.directions, samples, self.emd.sifting);
        decompose_rows(signals, parts, workers, scratch, |sifter, signal, out| {
            let (scale, mut count) = (Scale::of::<f64>(signal)?, 0);
            scale.shrink(signal, out.residue);
            for mode in out.modes.chunks_exact_mut(signal.len()) {
                if !sifter.extract(out.residue, watch)? {
                    break;
                }
                for (out, channel) in mode.chunks_exact_mut(samples).zip(&sifter.mode) {
                    scale.restore_mode(channel, out);
                }
                watch.advance(1);
                count += 1;
            }
            watch.advance(out.modes.len() / signal.len() - count);
            scale.restore_residue(out.residue);
            Ok(count)
        })
    }
}

/// All its buffers are padded to whole words.
struct JointSifter<'a> {
    directions: Batch<'a>,
    samples: usize,
    sifting: Sifting,
    mode: Vec<Aligned>,
    /// For each channel, minus the sum over directions of its mean envelope.
    means: Vec<Aligned>,
    projection: Aligned,
    marks: Vec<u64>,
    envelopes: Envelopes<f64>,
    /// For Rilling's rule: one channel's amplitude, a sum of squares over channels, and the sum of
    /// its roots over directions.
    amplitudes: [Aligned; 3],
}

impl<'a> JointSifter<'a> {
    fn new(directions: Batch<'a>, samples: usize, sifting: Sifting) -> Self {
        let padded = samples.next_multiple_of(WORD);
        let channels = || (0..directions.columns()).map(|_| Aligned::zeros(padded)).collect();
        let stored = if matches!(sifting.stop, Stop::Rilling(_)) { padded } else { 0 };
        Self {
            directions,
            samples,
            sifting,
            mode: channels(),
            means: channels(),
            projection: Aligned::zeros(padded),
            marks: vec![0; padded / WORD],
            envelopes: Envelopes::new(samples, sifting.convention),
            amplitudes: [stored; 3].map(Aligned::zeros),
        }
    }

    /// Moves the fastest mode out of `residue`. Returns false if it has none left.
    fn extract(&mut self, residue: &mut [f64], watch: &Watch) -> Result<bool> {
        let samples = self.samples;
        for (mode, rest) in self.mode.iter_mut().zip(residue.chunks_exact(samples)) {
            mode[..samples].copy_from_slice(rest);
        }
        for sift in 0..self.sifting.most_sifts {
            let used = self.sum_envelopes(watch)?;
            if used == 0 && sift == 0 {
                return Ok(false);
            }
            if used == 0 || self.is_symmetric() {
                break;
            }
            let share = self.subtract_mean(used);
            if matches!(self.sifting.stop, Stop::Energy(settled) if share < settled) {
                break;
            }
        }
        for (mode, rest) in self.mode.iter().zip(residue.chunks_exact_mut(samples)) {
            rest.iter_mut().zip(mode.iter()).for_each(|(rest, value)| *rest -= value);
        }
        Ok(true)
    }

    /// Fills `means`, and returns how many directions had enough extrema to add to them.
    fn sum_envelopes(&mut self, watch: &Watch) -> Result<usize> {
        let mut used = 0;
        self.means.iter_mut().chain(&mut self.amplitudes).for_each(|sums| sums.fill(0.0));
        for direction in self.directions.iter() {
            watch.check()?;
            if !self.project(direction) {
                continue;
            }
            used += 1;
            let [own, squares, total] = &mut self.amplitudes;
            for (channel, mean) in self.mode.iter().zip(&mut self.means) {
                self.envelopes.start(&self.marks, &self.projection, channel);
                self.envelopes.add_to(channel, Blend::MinusMean, mean);
                if !own.is_empty() {
                    self.envelopes.start(&self.marks, &self.projection, channel);
                    self.envelopes.add_to(channel, Blend::Amplitude, own);
                    dispatch!(|_| for (square, own) in squares.iter_mut().zip(own.iter_mut()) {
                        *square += std::mem::take(own).powi(2);
                    });
                }
            }
            dispatch!(|_| for (total, square) in total.iter_mut().zip(squares.iter_mut()) {
                *total += std::mem::take(square).sqrt();
            });
        }
        Ok(used)
    }

    /// Marks the extrema along `direction`, and tells whether they are enough for envelopes.
    fn project(&mut self, direction: &[f64]) -> bool {
        let projection = &mut self.projection[..];
        projection.fill(0.0);
        dispatch!(|_| for (channel, &weight) in self.mode.iter().zip(direction) {
            for (sum, value) in projection.iter_mut().zip(channel.iter()) {
                *sum += weight * value;
            }
        });
        mark_extrema(projection, self.samples, self.sifting.convention, &mut self.marks);
        !is_negligible(&projection[..self.samples])
            && self.envelopes.start(&self.marks, projection, projection)
    }

    fn is_symmetric(&self) -> bool {
        let Stop::Rilling(rule) = self.sifting.stop else { return false };
        let size = |at: usize| self.means.iter().map(|mean| mean[at].powi(2)).sum::<f64>().sqrt();
        rule.holds((0..self.samples).map(|at| (size(at), self.amplitudes[2][at])))
    }

    /// Returns the mean envelope's energy as a share of the mode's before.
    fn subtract_mean(&mut self, directions: usize) -> f64 {
        let (weight, mut mode_energy, mut mean_energy) = (1.0 / directions as f64, 0.0, 0.0);
        for (mode, sums) in self.mode.iter_mut().zip(&self.means) {
            for (value, sum) in mode[..self.samples].iter_mut().zip(sums.iter()) {
                mode_energy += value.powi(2);
                mean_energy += (sum * weight).powi(2);
                *value += sum * weight;
            }
        }
        mean_energy / mode_energy
    }
}
