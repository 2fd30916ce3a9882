//! Settles a doubtful candidate by how well it fits a rhythm with those around it.
//!
//! This is the forward algorithm of a hidden Markov model. Its state is which candidate was the
//! last beat, and the tempo: one of several heart rates, each either regular or irregular.

use super::tape::Tape;

pub const TEMPOS: usize = 32;
/// Candidates that may have been the last beat. The oldest stands for all before it.
pub const DEPTH: usize = 16;
/// A doubtful candidate is weighed against those up to this much later.
pub const LOOK_AHEAD_SECONDS: f64 = 1.5;
/// At each beat, the chances that the tempo moves to each neighbour, and that it jumps anywhere.
const DRIFT: f32 = 0.08;
const JUMP: f32 = 0.004;
const SUREST_LOG_ODDS: f32 = 8.0;
/// Keeps the weight of an abandoned path from decaying into subnormal numbers, which are slow.
const FLOOR: f32 = 1e-20;

/// A candidate that may be a beat.
#[derive(Debug, Clone, Copy)]
pub struct Proposal {
    /// The time of the envelope's peak, and the time after lining up with the template.
    pub found: f64,
    pub time: f64,
    pub log_odds: f32,
    pub lean: f64,
    pub is_usual: bool,
}

/// The weight of all the paths that end in each state, the latest candidate first.
#[derive(Debug, Clone)]
struct Paths {
    times: [f64; DEPTH],
    weights: [[f32; TEMPOS]; DEPTH],
    /// The logarithm of the factor by which the weights have been scaled down.
    log_scale: f64,
}

impl Default for Paths {
    fn default() -> Self {
        let mut weights = [[FLOOR; TEMPOS]; DEPTH];
        weights[0] = [1.0 / TEMPOS as f32; TEMPOS];
        Self { times: [f64::NEG_INFINITY; DEPTH], weights, log_scale: 0.0 }
    }
}

impl Paths {
    /// Returns the weight of the paths on which `next` is a beat, for each tempo.
    #[inline(always)]
    fn through(&self, next: &Proposal, intervals: &[[f32; TEMPOS]]) -> [f32; TEMPOS] {
        let mut sums = [FLOOR; TEMPOS];
        for (time, weights) in self.times.iter().zip(&self.weights) {
            let hundredths = (100.0 * (next.time - time) + 0.5) as usize;
            let chances = &intervals[hundredths.min(intervals.len() - 1)];
            for k in 0..TEMPOS {
                sums[k] += weights[k] * chances[k];
            }
        }
        let odds = next.log_odds.min(SUREST_LOG_ODDS).exp();
        let anywhere = JUMP * total(&sums) / TEMPOS as f32;
        let mut padded = [sums[0]; TEMPOS + 2];
        padded[1..=TEMPOS].copy_from_slice(&sums);
        padded[TEMPOS + 1] = sums[TEMPOS - 1];
        for k in 0..TEMPOS {
            let kept = (1.0 - 2.0 * DRIFT - JUMP) * sums[k];
            sums[k] = odds * (kept + DRIFT * (padded[k] + padded[k + 2]) + anywhere);
        }
        sums
    }

    /// Moves on to `time`, with the paths `through` it, and `past` times those that pass it by.
    #[inline(always)]
    fn extend(&mut self, time: f64, through: [f32; TEMPOS], past: f32) {
        let sum = total(&through) + past;
        let (gain, kept) = (1.0 / sum, past / sum);
        let oldest = self.weights[DEPTH - 1];
        for row in (1..DEPTH).rev() {
            for k in 0..TEMPOS {
                self.weights[row][k] = kept * self.weights[row - 1][k] + FLOOR;
            }
        }
        for k in 0..TEMPOS {
            self.weights[DEPTH - 1][k] += kept * oldest[k];
            self.weights[0][k] = gain * through[k] + FLOOR;
        }
        self.times.copy_within(..DEPTH - 1, 1);
        self.times[0] = time;
        self.log_scale += f64::from(sum.ln());
    }

    #[inline(always)]
    fn absorb(&mut self, next: &Proposal, intervals: &[[f32; TEMPOS]]) {
        self.extend(next.time, self.through(next, intervals), 1.0);
    }
}

#[inline(always)]
fn total(values: &[f32; TEMPOS]) -> f32 {
    crate::simd::slices::sum(values)
}

#[derive(Debug, Clone, Default)]
pub struct Decoder {
    paths: Paths,
    absorbed: i64,
}

impl Decoder {
    /// Whether proposal `index` is more likely a beat than not. Indices must ascend between calls.
    #[inline(always)]
    pub fn is_beat(
        &mut self,
        proposals: &Tape<Proposal>,
        index: i64,
        intervals: &[[f32; TEMPOS]],
    ) -> bool {
        // A clean stretch costs nothing: the paths start afresh shortly before the next doubt.
        if self.absorbed < index - DEPTH as i64 {
            *self = Self { paths: Paths::default(), absorbed: index - DEPTH as i64 };
        }
        while self.absorbed < index {
            self.paths.absorb(proposals.at(self.absorbed), intervals);
            self.absorbed += 1;
        }
        let own = proposals.at(index);
        let (mut with, mut without) = (self.paths.clone(), self.paths.clone());
        with.extend(own.time, self.paths.through(own, intervals), 0.0);
        for later in proposals.since(index + 1) {
            if later.found > own.found + LOOK_AHEAD_SECONDS {
                break;
            }
            with.absorb(later, intervals);
            without.absorb(later, intervals);
        }
        with.log_scale > without.log_scale
    }
}
