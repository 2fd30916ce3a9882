//! A first guess at the beats, by height alone. It gives the network a rhythm and shapes to go by.

use std::ops::Deref;

use super::candidate::{Candidate, larger};
use crate::simd::{Portable, Simd};

/// Whether a candidate is an anchor depends on others up to this far ahead.
pub const AHEAD_SECONDS: f64 = 0.2;
/// The first level comes from this much signal.
pub const WARM_UP_SECONDS: f64 = 3.0;
const T_WAVE_SECONDS: f64 = 0.42;
/// As ratios of `Candidate::height`.
const OF_LEVEL: f64 = 0.56;
const OF_BEAT_BEFORE: f64 = 0.78;
const NEGLIGIBLE: f64 = 0.3;
const SHADOW_SECONDS: f64 = 1.2;
const LEVEL_SECONDS: usize = 9;
const REMEMBERED: usize = 9;

/// The typical height of a beat: a high quantile of the tallest candidate of each recent second.
///
/// Seconds without a candidate do not count, so the level outlasts a gap.
#[derive(Debug, Clone, Default)]
pub struct Level {
    second: i64,
    tallest: f64,
    recent: Recent,
    value: f64,
    shadow_end: f64,
}

impl Level {
    /// Takes in the next peak. Returns the level of the seconds before its own, or `None` if the
    /// peak is negligible: far below the level while beats of that level still come.
    #[inline(always)]
    pub fn admit(&mut self, simd: impl Simd, time: f64, height: f64) -> Option<f64> {
        if time as i64 != self.second {
            self.close_second(simd);
            self.second = time as i64;
        }
        self.tallest = larger(self.tallest, height);
        let level = if self.recent.is_empty() { self.tallest } else { self.value };
        if height > OF_LEVEL * level && time >= WARM_UP_SECONDS {
            self.shadow_end = time + SHADOW_SECONDS;
        }
        (height >= NEGLIGIBLE * level || time >= self.shadow_end).then_some(level)
    }

    /// The level of the opening seconds, which have none before them.
    pub fn opening(candidates: &[Candidate]) -> f64 {
        let mut level = Self::default();
        for candidate in candidates.iter().take_while(|c| c.time < WARM_UP_SECONDS) {
            level.admit(Portable, candidate.time, candidate.height);
        }
        level.close_second(Portable);
        level.value
    }

    #[inline(always)]
    fn close_second(&mut self, simd: impl Simd) {
        if self.tallest > 0.0 {
            self.recent.push(std::mem::take(&mut self.tallest), LEVEL_SECONDS);
            self.value = ranked(simd, &self.recent, self.recent.len() * 3 / 5);
        }
    }
}

#[inline(always)]
pub fn is_anchor(before: &[Candidate], own: &Candidate, after: &[Candidate]) -> bool {
    let hides = |other: &Candidate| {
        let ratio = if own.time - other.time <= AHEAD_SECONDS { 1.0 } else { OF_BEAT_BEFORE };
        ratio * other.height >= own.height
    };
    own.height > OF_LEVEL * own.level
        && !before.iter().rev().take_while(|c| own.time - c.time <= T_WAVE_SECONDS).any(hides)
        && (after.iter().take_while(|c| c.time - own.time <= AHEAD_SECONDS))
            .all(|c| c.height <= own.height)
}

/// The latest anchors, and what they have in common.
#[derive(Debug, Clone, Default)]
pub struct Anchors {
    pub latest: Recent<Candidate>,
    intervals: Recent,
    likenesses: Recent,
    clutters: Recent,
    tallest_between: f64,
    /// The median interval in seconds, or 0 while there is none.
    pub interval: f64,
    /// The mean departure from `interval`, each as a share of it and at most 1.
    pub irregularity: f64,
    /// The mean likeness of successive anchors.
    pub coherence: f64,
    /// The mean share of the tallest other candidate between two anchors.
    pub clutter: f64,
}

impl Anchors {
    #[inline(always)]
    pub fn add(&mut self, simd: impl Simd, candidate: &Candidate) {
        if !candidate.is_anchor {
            self.tallest_between = larger(self.tallest_between, candidate.height);
            return;
        }
        let between = std::mem::take(&mut self.tallest_between);
        if let Some(last) = self.latest.last() {
            let kept = REMEMBERED - 1;
            self.intervals.push(candidate.time - last.time, kept);
            self.likenesses.push(candidate.likeness(last).into(), kept);
            self.clutters.push(between / (between + candidate.height), kept);
            let each = 1.0 / self.intervals.len() as f64;
            let usual = ranked(simd, &self.intervals, self.intervals.len() / 2);
            let departures = self.intervals.iter().map(|rr| (rr - usual).abs().min(usual));
            self.interval = usual;
            self.irregularity = departures.sum::<f64>() * each / usual;
            self.coherence = self.likenesses.iter().sum::<f64>() * each;
            self.clutter = self.clutters.iter().sum::<f64>() * each;
        }
        self.latest.push(*candidate, REMEMBERED);
    }
}

/// The last few of a sequence, oldest first. They are moved back only when the room runs out.
#[derive(Debug, Clone, Default)]
pub struct Recent<T = f64> {
    items: Vec<T>,
    first: usize,
}

impl<T> Recent<T> {
    #[inline(always)]
    fn push(&mut self, item: T, most: usize) {
        if self.first == 8 * most {
            self.items.drain(..std::mem::take(&mut self.first));
        }
        self.items.push(item);
        self.first = self.items.len().saturating_sub(most);
    }
}

impl<T> Deref for Recent<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.first..]
    }
}

/// The value with `rank` smaller ones. For so few, counting beats sorting: it never branches.
#[inline(always)]
fn ranked<S: Simd>(simd: S, values: &[f64], rank: usize) -> f64 {
    let (whole, rest) = values.split_at(values.len() / S::LANES * S::LANES);
    let mut best = 0.0;
    for &value in values {
        let mut smaller = 0;
        for others in whole.chunks_exact(S::LANES) {
            smaller += simd.bits(simd.less(simd.load(others), simd.splat(value))).count_ones();
        }
        for &other in rest {
            smaller += u32::from(other < value);
        }
        best = larger(best, f64::from(u8::from(smaller as usize <= rank)) * value);
    }
    best
}
