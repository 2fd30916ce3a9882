//! Adds the fitted cubics to a signal, with no branch on where its extrema fall.

use std::ops::Range;

use super::extrema::WORD;
use super::tile::{Column, ROOM};
use crate::simd::lanes::{Float, Lanes};

/// Words done at a time, so that whatever comes next finds them in the nearest cache.
pub const STRETCH: usize = 16;
/// Knots count as sparse from this many samples apart.
const SPARSE: usize = 9;
const LONG_BLOCK: usize = 16;

#[repr(align(64))]
struct Cubes<T>([[T; LONG_BLOCK]; LONG_BLOCK]);

/// For a knot at each place of a block, the cubed distance to each sample beyond it.
macro_rules! cubes {
    ($float:ty) => {{
        let (mut table, mut entry) = ([[0.0; LONG_BLOCK]; LONG_BLOCK], 0);
        while entry < LONG_BLOCK * LONG_BLOCK {
            let (knot, sample) = (entry / LONG_BLOCK, entry % LONG_BLOCK);
            table[knot][sample] = sample.saturating_sub(knot).pow(3) as $float;
            entry += 1;
        }
        Cubes(table)
    }};
}
static DOUBLE_CUBES: Cubes<f64> = cubes!(f64);
static SINGLE_CUBES: Cubes<f32> = cubes!(f32);

/// The fit of one tile, which is read a stretch at a time and in order.
pub struct Curve<'a, T> {
    /// The words that are still to be read.
    pub words: Range<usize>,
    pub times: &'a Column<T>,
    pub terms: &'a [Column<T>; 4],
    pub marks: &'a [u64],
    /// The latest knot before those words.
    pub knot: usize,
}

impl<T: Float> Curve<'_, T> {
    /// The words that the next call of [`Curve::add_to`] must be given, if any are left.
    #[inline(always)]
    pub fn next_stretch(&self) -> Option<Range<usize>> {
        let stretch = self.words.start..self.words.end.min(self.words.start + STRETCH);
        (!stretch.is_empty()).then_some(stretch)
    }

    #[inline(always)]
    pub fn add_to<L: Lanes<T = T>>(&mut self, lanes: L, words: &mut [[T; WORD]]) {
        let marks = &self.marks[self.words.start..][..words.len()];
        let knots = marks.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        // A long block multiplies rounding errors by more than single precision can afford.
        if !T::IS_SINGLE && knots * SPARSE <= words.len() * WORD {
            self.add_blocks::<L, LONG_BLOCK>(lanes, marks, words);
        } else if L::IS_WIDE {
            self.add_picked(lanes, marks, words);
        } else {
            self.add_blocks::<L, 8>(lanes, marks, words);
        }
        (self.words.start, self.knot) = (self.words.start + words.len(), self.knot + knots);
    }

    /// Each lane counts the knots before its sample, and picks that knot's cubic.
    #[inline(always)]
    fn add_picked<L: Lanes<T = T>>(&self, lanes: L, marks: &[u64], words: &mut [[T; WORD]]) {
        let (mut knot, mut time) = (self.knot, lanes.count_from(self.words.start * WORD));
        for (word, &(mut marks)) in words.iter_mut().zip(marks) {
            for values in word.chunks_exact_mut(L::COUNT) {
                let (ranks, first) = (lanes.ranks(marks), knot % ROOM);
                let u = time - lanes.pick(&self.times[first..], ranks);
                let mut sum = lanes.pick(&self.terms[3][first..], ranks);
                for term in self.terms[..3].iter().rev() {
                    sum = lanes.mul_add(sum, u, lanes.pick(&term[first..], ranks));
                }
                lanes.store(values, lanes.load(values) + sum);
                knot += (marks % (1 << L::COUNT)).count_ones() as usize;
                (marks, time) = (marks >> L::COUNT, time + lanes.constant(L::COUNT as f64));
            }
        }
    }

    /// A block takes the cubic that holds at its start. A spline has two continuous derivatives, so
    /// beyond a knot that is wrong by just the jump in the last term × distance³, which is then added.
    #[inline(always)]
    fn add_blocks<L: Lanes<T = T>, const BLOCK: usize>(
        &self,
        lanes: L,
        marks: &[u64],
        words: &mut [[T; WORD]],
    ) {
        let (start, mut knot) = (self.words.start * WORD, self.knot);
        let mut time = lanes.count_from(start);
        for (word, &(mut marks)) in words.iter_mut().zip(marks) {
            for block in word.as_chunks_mut::<BLOCK>().0 {
                let ([a, b, c, d], at) = (self.terms, knot % ROOM);
                let mut u = time - lanes.splat(self.times[at]);
                let (a, b) = (lanes.splat(a[at]), lanes.splat(b[at]));
                let (c, d) = (lanes.splat(c[at]), lanes.splat(d[at]));
                for values in block.chunks_exact_mut(L::COUNT) {
                    let upper = lanes.mul_add(lanes.mul_add(d, u, c), u, b);
                    lanes.store(values, lanes.mul_add(upper, u, a + lanes.load(values)));
                    u = u + lanes.constant(L::COUNT as f64);
                }
                knot += (marks % (1 << BLOCK)).count_ones() as usize;
                (marks, time) = (marks >> BLOCK, time + lanes.constant(BLOCK as f64));
            }
        }
        let cubes: &[T] = match T::IS_SINGLE {
            true => bytemuck::cast_slice(&SINGLE_CUBES.0),
            false => bytemuck::cast_slice(&DOUBLE_CUBES.0),
        };
        let blocks = words.as_flattened_mut().as_chunks_mut::<BLOCK>().0;
        let last_terms = self.terms[3][self.knot..=knot].windows(2);
        for (time, last_terms) in self.times[self.knot + 1..=knot].iter().zip(last_terms) {
            let (place, jump) = (time.whole() - start, lanes.splat(last_terms[1] - last_terms[0]));
            let cubes = cubes[place % BLOCK * LONG_BLOCK..][..BLOCK].chunks_exact(L::COUNT);
            for (values, cubes) in blocks[place / BLOCK].chunks_exact_mut(L::COUNT).zip(cubes) {
                lanes.store(values, lanes.mul_add(jump, lanes.load(cubes), lanes.load(values)));
            }
        }
    }
}
