//! Settles a doubtful candidate by how well it fits a rhythm with those around it.
//!
//! This is the forward algorithm of a hidden Markov model. Its state is which candidate was the
//! last beat, and the tempo: one of several heart rates, each either regular or irregular.

use super::candidate::larger;
use super::tape::Tape;
use crate::simd::lanes::{Float, Lanes};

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
    /// Whether the first network was sure of it, so that it needed no review.
    pub is_plain: bool,
}

/// A weight for each tempo.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Tempos(pub [f32; TEMPOS]);

/// The same in vectors, with room for the narrowest.
type Vectors<L> = [<L as Lanes>::V; TEMPOS / 4];

/// The weight of all the paths that end in each state, the latest candidate first.
#[derive(Debug, Clone)]
struct Paths {
    weights: [Tempos; DEPTH],
    /// The logarithm of the factor by which the weights have been scaled down.
    log_scale: f64,
}

impl Default for Paths {
    fn default() -> Self {
        let mut weights = [Tempos([FLOOR; TEMPOS]); DEPTH];
        weights[0] = Tempos([1.0 / TEMPOS as f32; TEMPOS]);
        Self { weights, log_scale: 0.0 }
    }
}

/// When each state's candidate came, the latest first.
#[derive(Debug, Clone, Copy)]
struct Times([f64; DEPTH]);

impl Default for Times {
    fn default() -> Self {
        Self([f64::NEG_INFINITY; DEPTH])
    }
}

/// What speaks for a candidate.
struct Evidence<'a> {
    intervals: &'a [Tempos],
    /// The row of `intervals` for the time since each state's candidate.
    rows: [u32; DEPTH],
    odds: f32,
}

impl Times {
    #[inline(always)]
    fn advance<'a>(&mut self, next: &Proposal, intervals: &'a [Tempos]) -> Evidence<'a> {
        let (mut rows, longest, before) = ([0; DEPTH], (intervals.len() - 1) as f64, self.0);
        for (row, time) in rows.iter_mut().zip(before) {
            let hundredths = larger(100.0 * (next.time - time) + 0.5, 0.0).floor();
            *row = if hundredths < longest { hundredths } else { longest }.whole() as u32;
        }
        self.0[0] = next.time;
        self.0[1..].copy_from_slice(&before[..DEPTH - 1]);
        Evidence { intervals, rows, odds: next.log_odds.min(SUREST_LOG_ODDS).exp() }
    }
}

// No multiplication is fused, so every instruction set finds the same beats.
impl Paths {
    /// Returns the weight of the paths on which the candidate is a beat, for each tempo.
    #[inline(always)]
    fn through<L: Lanes<T = f32>>(&self, lanes: L, evidence: &Evidence) -> Vectors<L> {
        let (mut sums, count) = ([lanes.splat(FLOOR); TEMPOS / 4], TEMPOS / L::COUNT);
        for (weights, row) in self.weights.iter().zip(evidence.rows) {
            let chances = &evidence.intervals[row as usize].0;
            for (vector, sum) in sums[..count].iter_mut().enumerate() {
                let at = vector * L::COUNT;
                *sum = *sum + lanes.load(&weights.0[at..]) * lanes.load(&chances[at..]);
            }
        }
        let anywhere = lanes.splat(JUMP * total(lanes, sums) / TEMPOS as f32);
        let mut through = sums;
        for (vector, through) in through[..count].iter_mut().enumerate() {
            // The slowest and the fastest tempo are their own outer neighbours.
            let own = sums[vector];
            let slower = match vector {
                0 => lanes.shuffle(own, own, |lane| lane.max(1) - 1),
                _ => lanes.behind::<1>(sums[vector - 1], own),
            };
            let faster = match count - vector {
                1 => lanes.shuffle(own, own, |lane| (lane + 1).min(L::COUNT - 1)),
                _ => lanes.ahead::<1>(own, sums[vector + 1]),
            };
            let kept = lanes.splat(1.0 - 2.0 * DRIFT - JUMP) * own;
            let drifted = lanes.splat(DRIFT) * (slower + faster);
            *through = lanes.splat(evidence.odds) * (kept + drifted + anywhere);
        }
        through
    }

    /// Moves on, with the paths `through` a candidate, and `past` times those that pass it by.
    /// Returns the factor by which the weights were scaled down.
    #[inline(always)]
    fn extend<L: Lanes<T = f32>>(&mut self, lanes: L, through: Vectors<L>, past: f32) -> f32 {
        let (sum, floor) = (total(lanes, through) + past, lanes.splat(FLOOR));
        let (gain, kept) = (lanes.splat(1.0 / sum), lanes.splat(past / sum));
        for (vector, &through) in through[..TEMPOS / L::COUNT].iter().enumerate() {
            let (at, mut scaled) = (vector * L::COUNT, gain * through);
            for (row, Tempos(weights)) in self.weights.iter_mut().enumerate() {
                let weight = scaled + floor;
                scaled = kept * lanes.load(&weights[at..]);
                lanes.store(
                    &mut weights[at..],
                    if row < DEPTH - 1 { weight } else { weight + scaled },
                );
            }
        }
        sum
    }
}

#[inline(always)]
fn total<L: Lanes<T = f32>>(lanes: L, vectors: Vectors<L>) -> f32 {
    let mut values = Tempos([0.0; TEMPOS]);
    for (to, vector) in values.0.chunks_exact_mut(L::COUNT).zip(vectors) {
        lanes.store(to, vector);
    }
    crate::simd::slices::sum(&values.0)
}

#[derive(Debug, Clone, Default)]
pub struct Decoder {
    paths: Paths,
    times: Times,
    absorbed: i64,
}

impl Decoder {
    /// Whether proposal `index` is more likely a beat than not. Indices must ascend between calls.
    #[inline(always)]
    pub fn is_beat(
        &mut self,
        lanes: impl Lanes<T = f32>,
        proposals: &Tape<Proposal>,
        index: i64,
        intervals: &[Tempos],
    ) -> bool {
        // A clean stretch costs nothing: the paths start afresh shortly before the next doubt.
        if self.absorbed < index - DEPTH as i64 {
            *self = Self { absorbed: index - DEPTH as i64, ..Self::default() };
        }
        while self.absorbed < index {
            let evidence = self.times.advance(proposals.at(self.absorbed), intervals);
            let factor = self.paths.extend(lanes, self.paths.through(lanes, &evidence), 1.0);
            self.paths.log_scale += f64::from(factor.ln());
            self.absorbed += 1;
        }
        let (own, mut times) = (proposals.at(index), self.times);
        let (mut with, mut without) = (self.paths.clone(), self.paths.clone());
        let evidence = times.advance(own, intervals);
        with.log_scale += f64::from(with.extend(lanes, with.through(lanes, &evidence), 0.0).ln());
        let mut times_without = self.times;
        for later in proposals.since(index + 1) {
            if later.found > own.found + LOOK_AHEAD_SECONDS {
                break;
            }
            // The two sets go step by step together, because each alone would wait on its sums.
            let evidence =
                [times.advance(later, intervals), times_without.advance(later, intervals)];
            let through = [with.through(lanes, &evidence[0]), without.through(lanes, &evidence[1])];
            let factors =
                [with.extend(lanes, through[0], 1.0), without.extend(lanes, through[1], 1.0)];
            with.log_scale += f64::from(factors[0].ln());
            without.log_scale += f64::from(factors[1].ln());
        }
        with.log_scale > without.log_scale
    }
}
