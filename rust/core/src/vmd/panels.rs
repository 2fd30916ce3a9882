//! A coarse grid that stands in for the spectrum of a long signal.
//!
//! A gain is smooth in frequency, however long the signal, and on narrow enough panels a Chebyshev
//! polynomial holds it to rounding error. So the rounds run on the polynomials' nodes alone, with the
//! power moved onto the nodes in such a way that every sum over bins is kept, and their cost no longer
//! grows with the signal. Gains sharpen only between centres that draw close, so panels start wide
//! and are halved where that happens.

use std::ops::Range;

use super::Vmd;
use super::chebyshev::{self, NODES, PLACES, Polynomial, Steps};
use super::rounds::{Grid, STEP, Solution};
use crate::simd::Aligned;
use crate::simd::lanes::Float;
use crate::watch::Watch;
use crate::{Result, dispatch};

/// A panel is halved once a gain's highest terms pass this, while it still holds the gain well.
/// The first is for double precision and the second for single.
const STRAINED: [f64; 2] = [1e-12, 1e-6];
/// If they have passed it this many times, the rounds since the last check are run again.
const OVERSTRAINED: f64 = 100.0;
/// What a relative error in a mode's power counts for, beside an error in its gain.
const CENTRE_WEIGHT: f64 = 0.01;
const MOST_ROUNDS_UNCHECKED: usize = 16;
/// The grid starts with points at zero, for the signal's mean: it may dwarf the other bins.
const LEAD: usize = STEP;

/// A stretch of the spectrum, whose whole runs from 0 to 1.
#[derive(Clone, Copy)]
struct Panel {
    low: f64,
    high: f64,
}

impl Panel {
    /// Its bins, of a spectrum of `len`, and their places in it.
    fn bins(self, len: usize) -> (Range<usize>, Steps) {
        let (low, high) = (self.low * len as f64, self.high * len as f64);
        let (first, step) = (low.ceil().max(1.0), 2.0 / (high - low));
        let end = high.ceil().max(first);
        (first as usize..end as usize, Steps { first: (first - low) * step - 1.0, step })
    }

    fn halves(self) -> [Self; 2] {
        let middle = (self.low + self.high) / 2.0;
        [Self { high: middle, ..self }, Self { low: middle, ..self }]
    }
}

pub struct Panels<'a, T> {
    /// A row of `bins` for each channel.
    spectra: &'a [T],
    bins: usize,
    panels: Vec<Panel>,
    grid: Grid,
}

impl<'a, T: Float> Panels<'a, T> {
    /// Runs the rounds and writes each mode's spectrum, unless the bins themselves are less work.
    pub fn solve(
        vmd: &Vmd,
        spectra: &'a [T],
        modes: &mut [T],
        watch: &Watch,
        report: &mut impl FnMut(usize),
    ) -> Result<Option<Solution>> {
        // A filter's poles lie 1/√α off the axis, and panels start about three times that wide.
        let count = (0.18 * vmd.alpha.sqrt()).max(4.0) as usize;
        let (bins, strain) = (spectra.len() / vmd.channels, STRAINED[usize::from(T::IS_SINGLE)]);
        if count > bins / (3 * NODES) {
            return Ok(None);
        }
        let mut panels = Self::even(spectra, bins, count, watch)?;
        let mut solution = Solution::start(vmd, panels.grid.powers.len());
        while !solution.finished {
            let checked = solution.clone();
            let rounds = (solution.rounds / 2).clamp(1, MOST_ROUNDS_UNCHECKED);
            solution.advance(vmd, &panels.grid, rounds, watch, report)?;
            let tails = panels.tails(&solution);
            if tails.iter().any(|&tail| tail > OVERSTRAINED * strain) {
                solution = checked;
            }
            let strained: Vec<bool> = tails.iter().map(|&tail| tail > strain).collect();
            if !solution.finished && strained.contains(&true) {
                if !panels.worth_halving(&strained) {
                    return Ok(None);
                }
                panels.halve(&strained, watch)?;
                solution.arrays().for_each(|values| *values = refined(values, &strained));
            }
        }
        for (gains, mode) in solution.gains.iter().zip(modes.chunks_exact_mut(spectra.len())) {
            for (mode, spectrum) in mode.chunks_exact_mut(bins).zip(spectra.chunks_exact(bins)) {
                mode[0] = T::of(gains[0]) * spectrum[0];
                for (panel, gains) in panels.panels.iter().zip(polynomials(gains)) {
                    watch.check()?;
                    let (bins, places) = panel.bins(bins);
                    chebyshev::multiply(gains, &spectrum[bins.clone()], places, &mut mode[bins]);
                }
            }
        }
        Ok(Some(solution))
    }

    fn even(spectra: &'a [T], bins: usize, count: usize, watch: &Watch) -> Result<Self> {
        let edge = |index: usize| index as f64 / count as f64;
        let panels = (0..count).map(|index| Panel { low: edge(index), high: edge(index + 1) });
        let grid = Grid::empty(LEAD + count * NODES);
        let mut even = Self { spectra, bins, panels: panels.collect(), grid };
        even.grid.powers[0] = spectra.iter().step_by(bins).map(|mean| mean.double().powi(2)).sum();
        (0..count).try_for_each(|index| even.place_nodes(index, watch))?;
        Ok(even)
    }

    fn place_nodes(&mut self, index: usize, watch: &Watch) -> Result<()> {
        let (panel, first) = (self.panels[index], LEAD + index * NODES);
        let (bins, places) = panel.bins(self.bins);
        for spectrum in self.spectra.chunks_exact(self.bins) {
            let weights = chebyshev::weights(&spectrum[bins.clone()], places);
            for (power, weight) in self.grid.powers[first..].iter_mut().zip(weights) {
                *power += weight;
            }
        }
        for (frequency, place) in self.grid.frequencies[first..].iter_mut().zip(&*PLACES) {
            *frequency = 0.5 * (panel.low + (panel.high - panel.low) * (place + 1.0) / 2.0);
        }
        watch.check()
    }

    /// For each panel, how badly it holds any gain. A gain that is not finite has an infinite tail.
    fn tails(&self, solution: &Solution) -> Vec<f64> {
        let (powers, mut tails) = (&self.grid.powers, vec![0.0_f64; self.panels.len()]);
        dispatch!(|simd| for gains in &solution.gains {
            let mut own_power = powers[0] * gains[0] * gains[0];
            for (gains, powers) in polynomials(gains).iter().zip(polynomials(powers)) {
                own_power += chebyshev::dot(simd, &squared(gains), powers);
            }
            let weight = CENTRE_WEIGHT / own_power.max(f64::MIN_POSITIVE);
            let panels = polynomials(gains).iter().zip(polynomials(powers));
            for (largest, (gains, powers)) in tails.iter_mut().zip(panels) {
                // A weak mode's centre also feels the error in the power of a strong neighbour.
                let power = chebyshev::dot(simd, powers, &[1.0; NODES]);
                let of_power = chebyshev::tail(simd, &squared(gains)) * power * weight;
                *largest =
                    largest.max((chebyshev::tail(simd, gains) + of_power).min(f64::INFINITY));
            }
        });
        tails
    }

    /// Whether the grid would stay well below the bins in number, and each panel wider than a bin.
    fn worth_halving(&self, strained: &[bool]) -> bool {
        let bins = self.bins;
        let halved = self.panels.iter().zip(strained).filter(|(_, strained)| **strained);
        3 * NODES * (self.panels.len() + halved.clone().count()) <= 2 * bins
            && halved.into_iter().all(|(panel, _)| (panel.high - panel.low) * bins as f64 >= 2.0)
    }

    fn halve(&mut self, strained: &[bool], watch: &Watch) -> Result<()> {
        let Grid { frequencies, powers } = &mut self.grid;
        for values in [frequencies, powers] {
            *values = widened(values, strained, |_| [[0.0; NODES]; 2]);
        }
        for (panel, &strained) in std::mem::take(&mut self.panels).into_iter().zip(strained) {
            if !strained {
                self.panels.push(panel);
                continue;
            }
            for half in panel.halves() {
                self.panels.push(half);
                self.place_nodes(self.panels.len() - 1, watch)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn squared(values: &Polynomial) -> Polynomial {
    let mut squares = *values;
    for square in &mut squares {
        *square *= *square;
    }
    squares
}

fn polynomials(values: &[f64]) -> &[Polynomial] {
    values[LEAD..].as_chunks().0
}

/// The same function of frequency, on the grid whose strained panels are halved.
fn refined(values: &[f64], strained: &[bool]) -> Aligned {
    widened(values, strained, chebyshev::halves)
}

fn widened(
    values: &[f64],
    strained: &[bool],
    halves: fn(&Polynomial) -> [Polynomial; 2],
) -> Aligned {
    let mut wider = values[..LEAD].to_vec();
    for (polynomial, &strained) in polynomials(values).iter().zip(strained) {
        if strained {
            wider.extend_from_slice(halves(polynomial).as_flattened());
        } else {
            wider.extend_from_slice(polynomial);
        }
    }
    Aligned::copy_of(&wider)
}
