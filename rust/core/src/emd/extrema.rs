//! Marks a signal's extrema, a bit for each sample.

use std::ops::Range;

use crate::dispatch;
use crate::simd::lanes::{Float, Lanes};

/// The samples that one word of marks covers. Signals are padded to whole words.
pub const WORD: usize = 64;
/// In single precision, a step this small in a signal scaled to about 1 may be rounding error.
/// It counts as level, or the top of a slow wave would break up into many extrema.
const ROUNDING: f64 = 1.0 / (1 << 20) as f64;

/// How plateaus and the signal's ends are treated.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Convention {
    /// Natural splines. A plateau of even length is marked at the earlier of its middle samples.
    #[default]
    Natural,
    /// As EMD-signal 1.10 does: not-a-knot splines, and the even one of a plateau's middle samples.
    PyEmd,
}

/// A search in progress, which can follow a sift through the signal.
pub struct Search {
    samples: usize,
    convention: Convention,
    /// 1 if the latest step that was not level rose.
    rising: u64,
    /// The sample that it led to, or 0 while there has been none.
    arrival: usize,
}

impl Search {
    pub fn new(samples: usize, convention: Convention) -> Self {
        Self { samples, convention, rising: 0, arrival: 0 }
    }

    /// Marks the extrema that these `words` of `signal` complete. Words must come in order.
    #[inline(always)]
    pub fn mark<L: Lanes>(
        &mut self,
        lanes: L,
        signal: &[L::T],
        words: Range<usize>,
        marks: &mut [u64],
    ) {
        let level = lanes.constant(if L::T::IS_SINGLE { ROUNDING } else { f64::MIN_POSITIVE });
        for index in words {
            let first = index * WORD;
            // The first sample is taken to follow itself.
            let word: &[L::T; WORD] = signal[first..].first_chunk().expect("a whole word");
            let mut previous = lanes.splat(signal[first.saturating_sub(1)]);
            let mut drops = [level; WORD / 2];
            let (drops, mut least) = (&mut drops[..WORD / L::COUNT], [level; 2]);
            for (vector, drop) in drops.iter_mut().enumerate() {
                let samples = lanes.load(&word[vector * L::COUNT..]);
                (*drop, previous) = (lanes.behind::<1>(previous, samples) - samples, samples);
                least[vector % 2] = lanes.min(least[vector % 2], lanes.abs(*drop));
            }
            let rises = lanes.signs(drops);
            let has_plateau = lanes.any_below(lanes.min(least[0], least[1]), level);
            if self.arrival + 1 == first && first + WORD <= self.samples && !has_plateau {
                let turns = rises ^ (rises << 1 | self.rising);
                marks[index - 1] |= turns << 63;
                (marks[index], self.rising, self.arrival) = (turns >> 1, rises >> 63, first + 63);
            } else {
                for drop in drops.iter_mut() {
                    *drop = lanes.abs(*drop) - level;
                }
                // Steps into the padding count as level.
                let real = u64::MAX >> (first + WORD).saturating_sub(self.samples);
                self.mark_among_plateaus(index, rises, !lanes.signs(drops) & real, marks);
            }
        }
    }

    /// A plateau is one extremum, at its middle.
    #[inline(always)]
    fn mark_among_plateaus(&mut self, index: usize, rises: u64, moves: u64, marks: &mut [u64]) {
        let first = index * WORD;
        let (rises, level) = (rises & moves, !moves);
        // The carry of an addition runs through the level steps that follow a rise.
        let upwards =
            rises | (level.wrapping_add((rises << 1 | self.rising) & level) ^ level) & level;
        let turns = upwards ^ (upwards << 1 | self.rising);
        marks[index] = (turns & moves << 1) >> 1;
        let mut others = turns & !(moves << 1);
        while others != 0 {
            let place = others.trailing_zeros() as usize;
            others &= others - 1;
            let earlier = (moves & ((1 << place) - 1)).checked_ilog2();
            let start = earlier.map_or(self.arrival, |place| first + place as usize);
            if start > 0 {
                set(marks, self.convention.middle(start, first + place - 1));
            }
        }
        self.rising = upwards >> 63;
        self.arrival = moves.checked_ilog2().map_or(self.arrival, |place| first + place as usize);
    }
}

impl Convention {
    #[inline(always)]
    fn middle(self, first: usize, last: usize) -> usize {
        let earlier = (first + last) / 2;
        if self == Self::PyEmd { earlier + ((first + last) & earlier & 1) } else { earlier }
    }
}

/// Marks the extrema of `samples` values, which `signal` holds with padding.
pub fn mark_extrema<T: Float>(
    signal: &[T],
    samples: usize,
    convention: Convention,
    marks: &mut [u64],
) {
    let mut search = Search::new(samples, convention);
    dispatch!(|simd| search.mark(simd.lanes::<T>(), signal, 0..marks.len(), marks));
    mend_opening(&signal[..samples], convention, marks);
}

/// PyEMD skips a plateau that starts at the second sample, and takes the signal's last step for the
/// one before a plateau that starts at the first.
pub fn mend_opening<T: Float>(signal: &[T], convention: Convention, marks: &mut [u64]) {
    if convention != Convention::PyEmd {
        return;
    }
    let start = usize::from(signal[0] != signal[1]);
    let after = (start..signal.len()).find(|&at| signal[at] != signal[start]);
    let Some(after) = after.filter(|&after| after > start + 1) else { return };
    let middle = Convention::PyEmd.middle(start, after - 1);
    let (late, last) = (signal[signal.len() - 2], signal[signal.len() - 1]);
    if start == 1 {
        marks[middle / WORD] &= !(1 << (middle % WORD));
    } else if late != last && (late < last) == (signal[after] < signal[0]) {
        set(marks, middle);
    }
}

#[inline(always)]
pub fn set(marks: &mut [u64], sample: usize) {
    marks[sample / WORD] |= 1 << (sample % WORD);
}

pub fn count(marks: &[u64]) -> usize {
    dispatch!(|_| marks.iter().map(|word| word.count_ones() as usize).sum())
}

/// Fills `found` with the marked samples nearest one end, outermost first, and returns how many.
pub fn outermost(marks: &[u64], from_end: bool, found: &mut [usize]) -> usize {
    let mut count = 0;
    for step in 0..marks.len() {
        let index = if from_end { marks.len() - 1 - step } else { step };
        let mut word = marks[index];
        while word != 0 {
            let place = if from_end { word.ilog2() } else { word.trailing_zeros() };
            word ^= 1 << place;
            found[count] = index * WORD + place as usize;
            count += 1;
            if count == found.len() {
                return count;
            }
        }
    }
    count
}

pub fn zero_crossings<T: Float>(signal: &[T]) -> usize {
    let (pairs, zero) = (signal.iter().zip(&signal[1..]), T::of(0.0));
    dispatch!(|_| pairs.filter(|&(&a, &b)| (a < zero) != (b < zero)).count())
}
