//! The working memory of a sift: a value of each kind for every knot of one stretch of the signal.
//!
//! Maxima and minima alternate, so they share one list: a knot's neighbours on its own envelope are
//! two places away.

use crate::simd::Aligned;
use crate::simd::lanes::{Float, Lanes, MOST_LANES};

/// A power of two, so that a mask can stand in for a bounds check.
pub const ROOM: usize = 2048;
/// The spare places hold the end of a vector, and keep columns from sharing sets of the cache.
const LENGTH: usize = ROOM + 3 * MOST_LANES;

pub type Column<T> = [T; LENGTH];

pub struct Tile<T>(Aligned<T>);

pub struct Columns<'a, T> {
    pub times: &'a mut Column<T>,
    pub values: &'a mut Column<T>,
    /// The cubic from each knot to the next, by rising power of the time since the knot.
    /// Until it is known, its place holds the system that is solved for it.
    pub terms: &'a mut [Column<T>; 4],
}

impl<T: Float> Tile<T> {
    pub fn new() -> Self {
        Self(Aligned::zeros(6 * LENGTH))
    }

    #[inline(always)]
    pub fn columns(&mut self) -> Columns<'_, T> {
        let [times, values, terms @ ..] = self.0.as_chunks_mut().0 else { unreachable!() };
        Columns { times, values, terms: terms.try_into().expect("a tile has six columns") }
    }
}

#[inline(always)]
pub fn load<L: Lanes>(lanes: L, column: &Column<L::T>, at: usize) -> L::V {
    lanes.load(&column[at % ROOM..])
}

#[inline(always)]
pub fn store<L: Lanes>(lanes: L, column: &mut Column<L::T>, at: usize, v: L::V) {
    lanes.store(&mut column[at % ROOM..], v);
}
