//! Exactly four lanes on every CPU, for kernels whose layout depends on the width.
//!
//! AVX-512 runs these as AVX2 does. The portable path uses two vectors of two lanes.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use wide::u32x8;

pub trait Quad: Copy {
    type V: Copy
        + Add<Output = Self::V>
        + Sub<Output = Self::V>
        + Mul<Output = Self::V>
        + Div<Output = Self::V>;

    fn vector(self, lanes: [f64; 4]) -> Self::V;
    fn lanes(self, v: Self::V) -> [f64; 4];

    /// All ones in the lanes where `a` is below `b`.
    fn less(self, a: Self::V, b: Self::V) -> Self::V;
    /// A bit for each lane of eight results of `less`, the first highest.
    fn pack(self, masks: [Self::V; 8]) -> u32;

    /// Adds counts lane by lane, wrapping round.
    #[inline(always)]
    fn add_counts(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        (u32x8::from(a) + u32x8::from(b)).to_array()
    }

    /// Adds each count at an even place to the next, wrapping round.
    #[inline(always)]
    fn add_pairs(self, counts: &[u32; 16]) -> [u32; 8] {
        self.add_counts(from_fn(|pair| counts[2 * pair]), from_fn(|pair| counts[2 * pair + 1]))
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self::V {
        self.vector([value; 4])
    }
}
