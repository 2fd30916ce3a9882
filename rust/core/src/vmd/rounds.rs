//! The VMD iteration, on each mode's gain at a grid of frequencies.

use super::Vmd;
use crate::simd::{Aligned, MAX_LANES, Simd};
use crate::watch::Watch;
use crate::{Result, dispatch};

/// Vectors that share one division.
const SHARED: usize = 2;
/// A grid's length is a multiple of this.
pub const STEP: usize = SHARED * MAX_LANES;
/// Frequencies that every mode visits in turn while they are in the nearest cache.
const TILE: usize = 32 * STEP;
/// A look at the watch reads the clock, which would show in a short round.
const GAINS_A_CHECK: usize = 1 << 17;

/// Frequencies in cycles a sample, and the signal's power at each.
pub struct Grid {
    pub frequencies: Aligned,
    pub powers: Aligned,
}

impl Grid {
    /// A grid of at least `len` points with no power, so that its padding counts for nothing.
    pub fn empty(len: usize) -> Self {
        let len = len.next_multiple_of(STEP);
        Self { frequencies: Aligned::zeros(len), powers: Aligned::zeros(len) }
    }
}

#[derive(Clone)]
pub struct Solution {
    /// Each mode's share of the signal at each frequency of the grid.
    pub gains: Vec<Aligned>,
    pub centres: Vec<f64>,
    pub rounds: usize,
    /// The rounds have converged or run out.
    pub finished: bool,
    /// 1 − all gains − dual/2, kept running so that no mode sums the others.
    unclaimed: Aligned,
    /// Empty with no dual ascent.
    half_dual: Aligned,
}

/// One mode's sums over the grid in one round.
#[derive(Clone, Copy, Default)]
struct Sums {
    power: f64,
    moment: f64,
    change: f64,
}

impl Solution {
    pub fn start(vmd: &Vmd, len: usize) -> Self {
        let mut solution = Self {
            gains: vmd.centres.iter().map(|_| Aligned::zeros(len)).collect(),
            centres: vmd.centres.clone(),
            rounds: 0,
            finished: vmd.max_rounds == 0,
            unclaimed: Aligned::zeros(len),
            half_dual: Aligned::zeros(if vmd.tau > 0.0 { len } else { 0 }),
        };
        solution.unclaimed.fill(1.0);
        if vmd.dc {
            solution.centres[0] = 0.0;
        }
        solution
    }

    /// Everything that has a value at each frequency of the grid.
    pub fn arrays(&mut self) -> impl Iterator<Item = &mut Aligned> {
        let all = self.gains.iter_mut().chain([&mut self.unclaimed, &mut self.half_dual]);
        all.filter(|values| !values.is_empty())
    }

    /// Runs up to this many more rounds, and reports the count after each.
    pub fn advance(
        &mut self,
        vmd: &Vmd,
        grid: &Grid,
        rounds: usize,
        watch: &Watch,
        report: &mut impl FnMut(usize),
    ) -> Result<()> {
        let mut sums = vec![Sums::default(); self.centres.len()];
        // The mean is left out of the yardstick, or an offset alone would stop the rounds early.
        let (mean, others) = (grid.powers[0], grid.powers[1..].iter().sum::<f64>());
        let settled = vmd.tolerance * others.abs().max(f64::EPSILON * mean);
        let between_checks = (GAINS_A_CHECK / (grid.powers.len() * sums.len())).max(1);
        for _ in 0..rounds {
            if self.finished {
                break;
            }
            if self.rounds.is_multiple_of(between_checks) {
                watch.check()?;
            }
            if vmd.tolerance > 0.0 {
                dispatch!(|simd| self.round::<_, true>(simd, vmd, grid, &mut sums));
            } else {
                dispatch!(|simd| self.round::<_, false>(simd, vmd, grid, &mut sums));
            }
            for (centre, sums) in self.centres.iter_mut().zip(&sums).skip(usize::from(vmd.dc)) {
                // A mode with no power has no centre to move to.
                if sums.power > 0.0 {
                    *centre = (sums.moment / sums.power).clamp(0.0, 0.5);
                }
            }
            self.rounds += 1;
            report(self.rounds);
            let change: f64 = sums.iter().map(|sums| sums.change).sum();
            self.finished =
                self.rounds == vmd.max_rounds || (vmd.tolerance > 0.0 && change <= settled);
        }
        Ok(())
    }

    #[inline(always)]
    fn round<S: Simd, const MEASURE: bool>(
        &mut self,
        simd: S,
        vmd: &Vmd,
        grid: &Grid,
        sums: &mut [Sums],
    ) {
        sums.fill(Sums::default());
        let len = self.unclaimed.len();
        for first in (0..len).step_by(TILE) {
            let tile = first..len.min(first + TILE);
            let grid = [&grid.frequencies[tile.clone()], &grid.powers[tile.clone()]];
            let unclaimed = &mut self.unclaimed[tile.clone()];
            for ((gains, &centre), sums) in self.gains.iter_mut().zip(&self.centres).zip(&mut *sums)
            {
                let filter = [vmd.alpha, centre];
                update::<S, MEASURE>(simd, filter, grid, unclaimed, &mut gains[tile.clone()], sums);
            }
            if let Some(half_dual) = self.half_dual.get_mut(tile) {
                let rate = vmd.tau / 2.0;
                for (unclaimed, half_dual) in unclaimed.iter_mut().zip(half_dual) {
                    let ascent = rate * (*unclaimed + *half_dual);
                    *half_dual -= ascent;
                    *unclaimed += ascent;
                }
            }
        }
    }
}

/// Passes what the other modes leave through one mode's filter, 1/(1 + α(f − ω)²).
#[inline(always)]
fn update<S: Simd, const MEASURE: bool>(
    simd: S,
    [alpha, centre]: [f64; 2],
    [frequencies, powers]: [&[f64]; 2],
    unclaimed: &mut [f64],
    gains: &mut [f64],
    sums: &mut Sums,
) {
    // As w²/(w² + (f − ω)²) it takes fewer multiplications. A wider filter is flat to rounding.
    let (width_squared, centre) = (simd.splat(alpha.recip().min(1e100)), simd.splat(centre));
    let (zero, step) = (simd.splat(0.0), SHARED * S::LANES);
    // A sum for each vector of a step, because one would wait on each addition.
    let (mut power, mut moment, mut change) = ([zero; SHARED], [zero; SHARED], [zero; SHARED]);
    let inputs = frequencies.chunks_exact(step).zip(powers.chunks_exact(step));
    let outputs = unclaimed.chunks_exact_mut(step).zip(gains.chunks_exact_mut(step));
    for ((frequencies, powers), (unclaimed, gains)) in inputs.zip(outputs) {
        let frequencies = [simd.load(frequencies), simd.load(&frequencies[S::LANES..])];
        let mut divisors = frequencies;
        for divisor in &mut divisors {
            let offset = *divisor - centre;
            *divisor = simd.mul_add(offset, offset, width_squared);
        }
        // Division is slow, and the reciprocal of a product yields both.
        let both = width_squared / (divisors[0] * divisors[1]);
        for vector in 0..SHARED {
            let at = vector * S::LANES;
            let (old, weight) = (simd.load(&gains[at..]), simd.load(&powers[at..]));
            let available = simd.load(&unclaimed[at..]) + old;
            let gain = available * divisors[1 - vector] * both;
            simd.store(&mut gains[at..], gain);
            simd.store(&mut unclaimed[at..], available - gain);
            let share = gain * gain * weight;
            power[vector] = power[vector] + share;
            moment[vector] = simd.mul_add(share, frequencies[vector], moment[vector]);
            if MEASURE {
                change[vector] = simd.mul_add((gain - old) * weight, gain - old, change[vector]);
            }
        }
    }
    sums.power += simd.sum(power[0] + power[1]);
    sums.moment += simd.sum(moment[0] + moment[1]);
    sums.change += simd.sum(change[0] + change[1]);
}
