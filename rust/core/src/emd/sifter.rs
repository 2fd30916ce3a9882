//! Sifts one mode at a time out of a residue. Nothing is allocated inside a sift.

use super::curve::STRETCH;
use super::envelopes::Envelopes;
use super::extrema::{self, Convention, Search, WORD, mark_extrema, mend_opening, zero_crossings};
use super::splines::Blend;
use super::stop::{Counts, Rilling, Sifting, Stop};
use crate::simd::Aligned;
use crate::simd::lanes::{Float, Lanes};
use crate::watch::Watch;
use crate::{Result, dispatch};

/// A residue that varies by less than this, in a signal scaled to about 1, is rounding error.
const NEGLIGIBLE: f64 = 1e-13;
/// Threads share the watch, and looking at it in every short sift would slow them all.
const SAMPLES_A_CHECK: usize = 1 << 18;

pub struct Sifter<T = f64> {
    sifting: Sifting,
    samples: usize,
    /// Padded to whole words, as are the two below.
    mode: Aligned<T>,
    /// The mean envelope and the amplitude. Only Rilling's rule needs them stored.
    evidence: [Aligned<T>; 2],
    marks: Vec<u64>,
    /// Zeros, except while a stretch of the mean envelope is being measured.
    mean: Aligned<T>,
    envelopes: Envelopes<T>,
}

pub fn is_negligible<T: Float>(values: &[T]) -> bool {
    values.iter().all(|&value| (value - values[0]).double().abs() <= NEGLIGIBLE)
}

impl<T: Float> Sifter<T> {
    pub fn new(samples: usize, sifting: Sifting) -> Self {
        let padded = samples.next_multiple_of(WORD);
        let stored = if matches!(sifting.stop, Stop::Rilling(_)) { padded } else { 0 };
        Self {
            sifting,
            samples,
            mode: Aligned::zeros(padded),
            evidence: [stored; 2].map(Aligned::zeros),
            marks: vec![0; padded / WORD],
            mean: Aligned::zeros(STRETCH * WORD),
            envelopes: Envelopes::new(samples, sifting.convention),
        }
    }

    /// The latest mode.
    pub fn mode(&self) -> &[T] {
        &self.mode[..self.samples]
    }

    /// Moves the fastest mode out of `residue`. Returns false if it has none left.
    pub fn extract(&mut self, residue: &mut [T], watch: &Watch) -> Result<bool> {
        let found = self.oscillates(residue) && self.refine(watch)?;
        if found {
            dispatch!(|_| for (rest, &mode) in residue.iter_mut().zip(self.mode.iter()) {
                *rest -= mode;
            });
        }
        Ok(found)
    }

    /// Takes `signal` as the mode, and tells whether it has enough extrema to sift.
    pub fn oscillates(&mut self, signal: &[T]) -> bool {
        self.mode[..self.samples].copy_from_slice(signal);
        mark_extrema(&self.mode, self.samples, self.sifting.convention, &mut self.marks);
        !is_negligible(signal) && self.start_envelopes()
    }

    fn start_envelopes(&mut self) -> bool {
        self.envelopes.start(&self.marks, &self.mode, &self.mode)
    }

    /// Sifts until the rule is met. Returns false if the mode turns out to be a trend.
    fn refine(&mut self, watch: &Watch) -> Result<bool> {
        let (stop, between_checks) = (self.sifting.stop, (SAMPLES_A_CHECK / self.samples).max(1));
        let (mut last_counts, mut streak) = (Counts::default(), 0);
        for sift in 0..self.sifting.most_sifts {
            if sift % between_checks == 0 {
                watch.check()?;
            }
            if sift > 0 && !self.start_envelopes() {
                let is_mode =
                    matches!(stop, Stop::Fixed | Stop::Energy(_)) || self.counts().agree();
                return Ok(is_mode && self.sifting.convention != Convention::PyEmd);
            }
            let is_done = match stop {
                Stop::Fixed => {
                    self.subtract_mean(false);
                    false
                }
                Stop::Energy(share) => self.subtract_mean(true) < share,
                Stop::Imf(share) => self.subtract_mean(true) < share && self.counts().agree(),
                Stop::SNumber(wanted) => {
                    self.subtract_mean(false);
                    let counts = self.counts();
                    streak = if counts == last_counts { streak + 1 } else { 1 };
                    last_counts = counts;
                    streak >= wanted && counts.agree()
                }
                Stop::Rilling(rule) => {
                    let is_done = self.counts().agree() && self.is_symmetric(rule);
                    if !is_done {
                        self.subtract_mean(false);
                    }
                    is_done
                }
            };
            if is_done {
                break;
            }
        }
        Ok(true)
    }

    fn counts(&self) -> Counts {
        Counts { extrema: extrema::count(&self.marks), zero_crossings: zero_crossings(self.mode()) }
    }

    fn is_symmetric(&mut self, rule: Rilling) -> bool {
        for (stored, blend) in [Blend::MinusMean, Blend::Amplitude].into_iter().enumerate() {
            self.evidence[stored].fill(T::of(0.0));
            self.envelopes.add_to(&self.mode, blend, &mut self.evidence[stored]);
            self.start_envelopes();
        }
        let pairs = self.evidence[0][..self.samples].iter().zip(&self.evidence[1][..self.samples]);
        let sizes = pairs.map(|(mean, amplitude)| (mean.double().abs(), amplitude.double().abs()));
        dispatch!(|_| rule.holds(sizes))
    }

    /// One sift, which marks the next one's extrema as it goes, and so passes over memory once.
    /// If asked to `measure`, returns the mean envelope's energy as a share of the mode's before.
    fn subtract_mean(&mut self, measure: bool) -> f64 {
        let (samples, convention) = (self.samples, self.sifting.convention);
        let (mut search, mut energies) = (Search::new(samples, convention), [0.0; 2]);
        while let Some(mut curve) = self.envelopes.next_tile(&self.mode, Blend::MinusMean) {
            dispatch!(|simd| while let Some(stretch) = curve.next_stretch() {
                let words = &mut self.mode.as_chunks_mut().0[stretch.clone()];
                let mean = &mut self.mean.as_chunks_mut().0[..stretch.len()];
                curve.add_to(simd.lanes::<T>(), if measure { mean } else { words });
                if measure {
                    let mean = mean.as_flattened_mut();
                    // The padding stays at zero, so that it counts for nothing.
                    let real = mean.len().min(samples - stretch.start * WORD);
                    mean[real..].fill(T::of(0.0));
                    add_measuring(simd.lanes::<T>(), words.as_flattened_mut(), mean, &mut energies);
                }
                search.mark(simd.lanes::<T>(), &self.mode, stretch, &mut self.marks);
            });
        }
        mend_opening(&self.mode[..samples], convention, &mut self.marks);
        energies[1] / energies[0]
    }
}

/// Moves `minus_mean` into `mode`, and adds the energy that each had to `energies`.
#[inline(always)]
fn add_measuring<L: Lanes>(
    lanes: L,
    mode: &mut [L::T],
    minus_mean: &mut [L::T],
    energies: &mut [f64; 2],
) {
    // Two sums of each, because one would wait on each addition.
    let (zero, step) = (lanes.constant(0.0), 2 * L::COUNT);
    let mut sums = [[zero; 2]; 2];
    for (mode, mean) in mode.chunks_exact_mut(step).zip(minus_mean.chunks_exact_mut(step)) {
        for (half, sums) in sums.iter_mut().enumerate() {
            let (mode, mean) = (&mut mode[half * L::COUNT..], &mut mean[half * L::COUNT..]);
            let (value, added) = (lanes.load(mode), lanes.load(mean));
            *sums = [lanes.mul_add(value, value, sums[0]), lanes.mul_add(added, added, sums[1])];
            lanes.store(mode, value + added);
            lanes.store(mean, zero);
        }
    }
    for (kind, energy) in energies.iter_mut().enumerate() {
        *energy += lanes.sum(sums[0][kind] + sums[1][kind]);
    }
}
