//! Lanes as plain arrays, for the tails of wider code.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::Simd;
use super::portable::PortableQuad;

/// `N` lanes. `FUSED` is only for code compiled with a fused multiply-add, which is slow to emulate.
#[derive(Clone, Copy, Default)]
pub struct Plain<const N: usize, const FUSED: bool>;

#[derive(Clone, Copy)]
pub struct Lanes<const N: usize>([f64; N]);

macro_rules! lanewise {
    ($($name:ident $method:ident),*) => {$(
        impl<const N: usize> $name for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..N {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize, const FUSED: bool> Simd for Plain<N, FUSED> {
    const LANES: usize = N;
    type V = Lanes<N>;
    /// All ones or all zeros in each lane, as vector compares give.
    type Mask = [u64; N];
    type Single = Plain<1, FUSED>;
    type Quad = PortableQuad;

    #[inline(always)]
    fn quad(self) -> PortableQuad {
        PortableQuad
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Lanes<N> {
        Lanes([value; N])
    }

    #[inline(always)]
    fn load(self, from: &[f64]) -> Lanes<N> {
        Lanes(*from.first_chunk().expect("a whole vector"))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], v: Lanes<N>) {
        *to.first_chunk_mut().expect("a whole vector") = v.0;
    }

    #[inline(always)]
    fn mul_add(self, a: Lanes<N>, b: Lanes<N>, mut c: Lanes<N>) -> Lanes<N> {
        if !FUSED {
            return a * b + c;
        }
        for lane in 0..N {
            c.0[lane] = a.0[lane].mul_add(b.0[lane], c.0[lane]);
        }
        c
    }

    #[inline(always)]
    fn neg_mul_add(self, a: Lanes<N>, b: Lanes<N>, c: Lanes<N>) -> Lanes<N> {
        if FUSED { self.mul_add(Lanes(from_fn(|lane| -a.0[lane])), b, c) } else { c - a * b }
    }

    #[inline(always)]
    fn abs(self, v: Lanes<N>) -> Lanes<N> {
        Lanes(from_fn(|lane| v.0[lane].abs()))
    }

    #[inline(always)]
    fn min(self, a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
        Lanes(from_fn(|lane| if a.0[lane] < b.0[lane] { a.0[lane] } else { b.0[lane] }))
    }

    #[inline(always)]
    fn max(self, a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
        Lanes(from_fn(|lane| if a.0[lane] > b.0[lane] { a.0[lane] } else { b.0[lane] }))
    }

    #[inline(always)]
    fn less(self, a: Lanes<N>, b: Lanes<N>) -> [u64; N] {
        from_fn(|lane| u64::from(a.0[lane] < b.0[lane]).wrapping_neg())
    }

    #[inline(always)]
    fn equal(self, a: Lanes<N>, b: Lanes<N>) -> [u64; N] {
        from_fn(|lane| u64::from(a.0[lane] == b.0[lane]).wrapping_neg())
    }

    #[inline(always)]
    fn bits(self, mask: [u64; N]) -> u32 {
        (0..N).fold(0, |bits, lane| bits | (mask[lane] as u32 & 1 << lane))
    }

    #[inline(always)]
    fn add_where(self, mask: [u64; N], total: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        total + Lanes(from_fn(|lane| f64::from_bits(v.0[lane].to_bits() & mask[lane])))
    }

    #[inline(always)]
    fn sum(self, v: Lanes<N>) -> f64 {
        v.0.iter().sum()
    }

    #[inline(always)]
    fn least(self, v: Lanes<N>) -> f64 {
        v.0.into_iter().fold(f64::INFINITY, f64::min)
    }
}
