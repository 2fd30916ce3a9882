//! Places an accepted beat on its main deflection, to the input's own sample.

use std::hint::select_unpredictable;

use super::bands::{Bands, hann};
use super::decoder::Proposal;
use super::tape::Tape;

const SEARCH_SECONDS: f64 = 0.075;
const BASELINE_SECONDS: f64 = 0.11;
/// A Hann window of this reach has its first zero between 50 and 60 Hz, so hum cannot pull the peak.
const PEAK_SECONDS: f64 = 0.0185;
const CLIMB_SECONDS: f64 = 0.012;
/// Where R and S are this close in size, the choice made for earlier beats stands.
const UNDECIDED_LEAN: f64 = 0.15;
const DEAD_SECONDS: [f64; 2] = [0.03, 0.3];
/// Smaller differences, as a share of the deflection, are ties whatever the unit's rounding.
const TIE: f64 = 1e-7;

#[derive(Debug, Clone)]
pub struct Locator {
    fs: f64,
    taps: Vec<f64>,
    usual_sign: Option<f64>,
}

impl Locator {
    pub fn new(fs: f64) -> Self {
        Self { fs, taps: hann(PEAK_SECONDS * fs), usual_sign: None }
    }

    /// Returns the sample of the proposed beat, or `None` if it is the edge of a dead stretch.
    #[inline(always)]
    pub fn locate(
        &mut self,
        proposal: &Proposal,
        bands: &Bands,
        samples: &Tape<f64>,
    ) -> Option<i64> {
        let sign = self.choose_sign(proposal);
        let centre = (proposal.time * bands.rate).round() as i64;
        let (search, ends) = (SEARCH_SECONDS * bands.rate, BASELINE_SECONDS * bands.rate);
        let (search, ends) = (search as i64, ends as i64);
        let (first, last) = (*bands.smooth.at(centre - ends), *bands.smooth.at(centre + ends));
        let tilt = (last - first) / (2 * ends) as f64;
        let (mut coarse, mut size) = (centre, 0.0);
        for (k, value) in (-search..=search).zip(bands.smooth.since(centre - search)) {
            let deflection = sign * (value - first - tilt * (k + ends) as f64);
            coarse = select_unpredictable(deflection > size * (1.0 + TIE), centre + k, coarse);
            size = select_unpredictable(deflection > size * (1.0 + TIE), deflection, size);
        }
        let position = self.climb(coarse * bands.step, sign, TIE * size, samples);
        (!self.borders_dead_stretch(position, size, samples)).then_some(position)
    }

    #[inline(always)]
    fn choose_sign(&mut self, proposal: &Proposal) -> f64 {
        match self.usual_sign {
            Some(sign) if proposal.lean.abs() < UNDECIDED_LEAN => sign,
            _ => {
                let sign = proposal.lean.signum();
                if proposal.is_usual {
                    self.usual_sign = Some(sign);
                }
                sign
            }
        }
    }

    #[inline(always)]
    fn climb(&self, start: i64, sign: f64, tie: f64, samples: &Tape<f64>) -> i64 {
        let reach = self.taps.len() - 1;
        let height = |position: i64| {
            let x = &samples.since(position - reach as i64)[..=2 * reach];
            let sides = (1..=reach).map(|k| self.taps[k] * (x[reach - k] + x[reach + k]));
            sign * (self.taps[0] * x[reach] + sides.sum::<f64>())
        };
        let (mut position, mut top) = (start, height(start));
        for direction in [1, -1] {
            for _ in 0..(CLIMB_SECONDS * self.fs).ceil() as usize {
                let beside = height(position + direction);
                if beside <= top + tie {
                    break;
                }
                (position, top) = (position + direction, beside);
            }
            if position != start {
                break;
            }
        }
        position
    }

    #[inline(always)]
    fn borders_dead_stretch(&self, position: i64, size: f64, samples: &Tape<f64>) -> bool {
        let (near, far) = ((DEAD_SECONDS[0] * self.fs) as i64, (DEAD_SECONDS[1] * self.fs) as i64);
        [position - far, position + near].into_iter().any(|first| {
            let stretch = &samples.since(first)[..=(far - near) as usize];
            (samples.at(position) - stretch[0]).abs() < 0.5 * size
                && stretch.iter().all(|&x| x == stretch[0])
        })
    }
}
