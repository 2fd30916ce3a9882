//! Variational mode decomposition (Dragomiretskiy and Zosso 2014).
//!
//! Mirroring half the signal at each end makes its spectrum the cosine transform times a phase.
//! Every update scales a bin by a real number, so the phase drops out, and a mode is the signal's
//! cosine transform times a real gain. The rounds work on those gains: half the arithmetic and
//! memory of complex spectra, for the same modes.
//!
//! Multivariate VMD (Rehman and Aftab 2019) passes every channel through the same filters. So the
//! channels share their gains, and the rounds need only the sum of their powers.

mod chebyshev;
mod cosine;
mod panels;
mod rounds;

use realfft::FftNum;

use crate::batch::{Batch, Parts, require_single_range, unit_of};
use crate::parallel::Workers;
use crate::simd::lanes::Float;
use crate::watch::Watch;
use crate::{Error, Result, dispatch};
use cosine::Cosine;
use panels::Panels;
use rounds::{Grid, Solution};

const FEWEST_SAMPLES: usize = 2;

#[derive(Debug, Clone)]
pub struct Vmd {
    /// Each mode's starting centre, in cycles a sample.
    pub centres: Vec<f64>,
    pub alpha: f64,
    pub tau: f64,
    /// Holds the first mode's centre at zero.
    pub dc: bool,
    /// Each run of this many rows is one signal, whose modes are each channels × samples.
    pub channels: usize,
    /// The rounds stop once the modes change by less than this share of the signal's variance.
    pub tolerance: f64,
    pub max_rounds: usize,
}

/// Where a signal's rounds ended. Modes keep the order of their starting centres.
#[derive(Clone, Default)]
pub struct Fit {
    pub centres: Vec<f64>,
    pub rounds: usize,
}

impl Vmd {
    /// Progress is `max_rounds` steps for each mode of each signal.
    ///
    /// The transforms run in `T`, and the grid is as fine as `T` can tell. The rounds feed back on
    /// themselves, so they always run in double precision.
    pub fn decompose<T: Float + FftNum>(
        &self,
        rows: Batch,
        Parts { modes, residues }: Parts<T>,
        workers: Workers,
    ) -> Result<Vec<Fit>> {
        let signals = rows.grouped(self.channels, FEWEST_SAMPLES)?;
        let (values, count) = (signals.columns(), self.centres.len());
        if count == 0 {
            return Err(Error::Invalid("VMD needs at least 1 mode.".into()));
        }
        let mut fits = vec![Fit::default(); signals.rows()];
        let outputs = modes.chunks_mut(count * values).zip(residues.chunks_mut(values));
        let work = |cosine: &mut _, signal: &[f64], ((modes, residue), fit): (_, &mut Fit)| {
            *fit = self.decompose_row(cosine, signal, modes, residue, workers.watch)?;
            Ok(())
        };
        signals.for_each_row(
            outputs.zip(&mut fits),
            workers,
            20 * count * values,
            || None,
            work,
        )?;
        Ok(fits)
    }

    fn decompose_row<T: Float + FftNum>(
        &self,
        kept: &mut Option<Cosine<T>>,
        signal: &[f64],
        modes: &mut [T],
        residue: &mut [T],
        watch: &Watch,
    ) -> Result<Fit> {
        let (samples, unit) = (signal.len() / self.channels, unit_of(signal)?);
        if T::IS_SINGLE {
            require_single_range(unit)?;
        }
        let mut cosine = kept.take().map_or_else(|| Cosine::new(samples, watch), Ok)?;
        // The residue's memory holds the spectra until the modes are known.
        for (channel, spectrum) in signal.chunks(samples).zip(residue.chunks_mut(samples)) {
            cosine = cosine.forward(channel, unit.recip(), spectrum, watch)?;
        }
        let Solution { centres, rounds, .. } = self.split_spectra(residue, modes, watch)?;
        for mode in modes.chunks_exact_mut(samples) {
            cosine = cosine.inverse(mode, unit, watch)?;
        }
        *kept = Some(cosine);
        if !dispatch!(|_| subtract_modes(signal, modes, residue)) {
            return Err(Error::Invalid(format!(
                "VMD diverged with tau={}. Use a smaller tau.",
                self.tau
            )));
        }
        Ok(Fit { centres, rounds })
    }

    /// Writes each mode's spectra: from a coarse grid if that is less work, else bin by bin.
    fn split_spectra<T: Float>(
        &self,
        spectra: &[T],
        modes: &mut [T],
        watch: &Watch,
    ) -> Result<Solution> {
        let (bins, mut reported) = (spectra.len() / self.channels, 0);
        let mut report = |round: usize| {
            watch.advance(round.saturating_sub(reported) * self.centres.len());
            reported = reported.max(round);
        };
        if let Some(solution) = Panels::solve(self, spectra, modes, watch, &mut report)? {
            report(self.max_rounds);
            return Ok(solution);
        }
        let mut grid = Grid::empty(bins);
        for (bin, frequency) in grid.frequencies[..bins].iter_mut().enumerate() {
            *frequency = bin as f64 * (0.5 / bins as f64);
        }
        for spectrum in spectra.chunks_exact(bins) {
            for (power, value) in grid.powers.iter_mut().zip(spectrum) {
                *power += value.double().powi(2);
            }
        }
        let mut solution = Solution::start(self, grid.powers.len());
        solution.advance(self, &grid, self.max_rounds, watch, &mut report)?;
        for (gains, mode) in solution.gains.iter().zip(modes.chunks_exact_mut(spectra.len())) {
            for (mode, spectrum) in mode.chunks_exact_mut(bins).zip(spectra.chunks_exact(bins)) {
                for ((out, gain), value) in mode.iter_mut().zip(gains.iter()).zip(spectrum) {
                    *out = T::of(gain * value.double());
                }
            }
        }
        report(self.max_rounds);
        Ok(solution)
    }
}

/// Writes what the modes leave of the signal, and tells whether all of it is finite.
#[inline(always)]
fn subtract_modes<T: Float>(signal: &[f64], modes: &[T], residue: &mut [T]) -> bool {
    // A stretch stays in the cache while every mode goes by.
    const STRETCH: usize = 2048;
    let mut is_finite = true;
    for (first, residue) in (0..).step_by(STRETCH).zip(residue.chunks_mut(STRETCH)) {
        for (rest, &value) in residue.iter_mut().zip(&signal[first..]) {
            *rest = T::of(value);
        }
        for mode in modes.chunks_exact(signal.len()) {
            for (rest, &value) in residue.iter_mut().zip(&mode[first..]) {
                *rest -= value;
            }
        }
        for rest in residue {
            is_finite &= rest.double().is_finite();
        }
    }
    is_finite
}
