//! The envelopes through a signal's extrema, a tile at a time so that their knots stay in cache.

use super::curve::Curve;
use super::extrema::{Convention, WORD, set};
use super::mirror::{Knot, Reflections};
use super::splines::{Blend, Loose, fit};
use super::tile::{Columns, ROOM, Tile, store};
use crate::dispatch;
use crate::simd::lanes::{Float, Lanes};

/// A tile is closed once it has this many knots. The word that closes it may add 64 more.
const FULL: usize = ROOM - 2 * WORD;
/// Knots at a tile's cut that only serve the fit. A knot's pull on a spline at least halves with
/// each knot in between, so behind this many the cut is lost in rounding.
const MARGIN: usize = 104;

pub struct Envelopes<T> {
    samples: usize,
    convention: Convention,
    tile: Tile<T>,
    /// The extrema, and the mirrored knots that fall inside the signal.
    marks: Vec<u64>,
    ends: [Reflections; 2],
    /// Knots in the tile.
    count: usize,
    /// Words whose knots have been listed, and words that tiles have covered.
    listed: usize,
    covered: usize,
}

impl<T: Float> Envelopes<T> {
    pub fn new(samples: usize, convention: Convention) -> Self {
        let (marks, ends) = (vec![0; samples.div_ceil(WORD)], Default::default());
        Self {
            samples,
            convention,
            tile: Tile::new(),
            marks,
            ends,
            count: 0,
            listed: 0,
            covered: 0,
        }
    }

    /// Begins envelopes through `signal` where `guide` has its extrema, which `marks` gives.
    /// Returns false if there are too few.
    pub fn start(&mut self, marks: &[u64], guide: &[T], signal: &[T]) -> bool {
        let signals = [&guide[..self.samples], signal];
        let end = |from_end| Reflections::at_end(from_end, marks, signals, self.convention);
        let (Some(before), Some(after)) = (end(false), end(true)) else { return false };
        self.marks.copy_from_slice(marks);
        (self.ends, self.count, self.listed, self.covered) = ([before, after], 0, 0, 0);
        before.knots().iter().rev().for_each(|&knot| self.push(knot));
        true
    }

    /// Fits the next tile. Of `signal`, the words that earlier tiles covered may have changed.
    pub fn next_tile(&mut self, signal: &[T], blend: Blend) -> Option<Curve<'_, T>> {
        let (first, words, [before, after]) = (self.covered, self.marks.len(), self.ends);
        if first == words {
            return None;
        }
        let knot = match first {
            0 => before.knots().iter().filter(|knot| knot.time <= 0).count() - 1,
            _ => self.drop_covered(),
        };
        dispatch!(|simd| self.list(simd.lanes::<T>(), signal.as_chunks().0));
        let is_last = self.listed == words;
        for (end, is_reached) in [(before, first == 0), (after, is_last)] {
            for knot in end.knots().iter().filter(|_| is_reached) {
                if knot.time > 0 && (knot.time as usize) < self.samples - 1 {
                    set(&mut self.marks, knot.time as usize);
                }
            }
        }
        if is_last {
            after.knots().iter().for_each(|&knot| self.push(knot));
        }
        let loose = |end: Reflections, is_reached: bool| {
            let outermost = [0, if end.has_gap { 3 } else { 1 }];
            (is_reached && self.convention == Convention::PyEmd).then_some(Loose { outermost })
        };
        let (ends, count) = ([loose(before, first == 0), loose(after, is_last)], self.count);
        dispatch!(|simd| fit(simd.lanes::<T>(), self.tile.columns(), count, ends, blend));
        let Columns { times, terms, .. } = self.tile.columns();
        self.covered = if is_last { words } else { times[count - MARGIN].whole() / WORD };
        Some(Curve { words: first..self.covered, times, terms, marks: &self.marks, knot })
    }

    /// Adds the envelopes of `signal` to `sum`, once they are started.
    pub fn add_to(&mut self, signal: &[T], blend: Blend, sum: &mut [T]) {
        let sum = sum.as_chunks_mut::<WORD>().0;
        while let Some(mut curve) = self.next_tile(signal, blend) {
            dispatch!(|simd| while let Some(stretch) = curve.next_stretch() {
                curve.add_to(simd.lanes::<T>(), &mut sum[stretch]);
            });
        }
    }

    fn push(&mut self, knot: Knot) {
        let Columns { times, values, .. } = self.tile.columns();
        (times[self.count], values[self.count]) = (T::of_whole(knot.time), T::of(knot.value));
        self.count += 1;
    }

    /// Keeps a margin of the covered knots, and returns the place of the last of them.
    fn drop_covered(&mut self) -> usize {
        let Columns { times, values, .. } = self.tile.columns();
        let cut = T::of((self.covered * WORD) as f64);
        let kept = times[..self.count].partition_point(|&time| time < cut) - MARGIN..self.count;
        self.count = kept.len();
        times.copy_within(kept.clone(), 0);
        values.copy_within(kept, 0);
        MARGIN - 1
    }

    /// Adds knots until the tile is full or the signal ends.
    #[inline(always)]
    fn list<L: Lanes<T = T>>(&mut self, lanes: L, signal: &[[T; WORD]]) {
        let Columns { times, values, .. } = self.tile.columns();
        let (mut count, mut index, signal) = (self.count, self.listed, &signal[..self.marks.len()]);
        while index < signal.len() && count < FULL {
            let (mut marks, word, first) = (self.marks[index], &signal[index], index * WORD);
            // Moving a whole vector costs as much as moving one knot singly.
            if L::IS_WIDE && marks.count_ones() as usize > WORD / L::COUNT {
                let mut time = lanes.count_from(first);
                for vector in word.chunks_exact(L::COUNT) {
                    store(lanes, times, count, lanes.compress(time, marks));
                    store(lanes, values, count, lanes.compress(lanes.load(vector), marks));
                    count += (marks % (1 << L::COUNT)).count_ones() as usize;
                    (marks, time) = (marks >> L::COUNT, time + lanes.constant(L::COUNT as f64));
                }
            }
            // Knots go four at a time, so that the loop's end is easier to foresee.
            let end = count + marks.count_ones() as usize;
            while marks != 0 {
                for _ in 0..4 {
                    let place = marks.trailing_zeros() as usize % WORD;
                    times[count % ROOM] = T::of_whole((first + place) as i32);
                    values[count % ROOM] = word[place];
                    (marks, count) = (marks & marks.wrapping_sub(1), count + 1);
                }
            }
            count = end;
            index += 1;
        }
        (self.count, self.listed) = (count, index);
    }
}
