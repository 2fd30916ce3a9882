//! Two lanes on any CPU: SSE2 or NEON through `wide`. Left to itself, the compiler pairs lanes badly.

use wide::{f64x2, f64x4};

use super::quad::Quad;
use super::{Plain, Simd};

#[derive(Clone, Copy, Default)]
pub struct Portable;

impl Simd for Portable {
    const LANES: usize = 2;
    type V = f64x2;
    type Mask = f64x2;
    type Single = Plain<1, { cfg!(any(target_arch = "aarch64", target_feature = "fma")) }>;
    type Quad = PortableQuad;

    #[inline(always)]
    fn quad(self) -> PortableQuad {
        PortableQuad
    }

    #[inline(always)]
    fn splat(self, value: f64) -> f64x2 {
        f64x2::splat(value)
    }

    #[inline(always)]
    fn load(self, from: &[f64]) -> f64x2 {
        f64x2::from(*from.first_chunk::<2>().expect("a whole vector"))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], v: f64x2) {
        *to.first_chunk_mut().expect("a whole vector") = v.to_array();
    }

    #[inline(always)]
    fn mul_add(self, a: f64x2, b: f64x2, c: f64x2) -> f64x2 {
        a.mul_add(b, c)
    }

    #[inline(always)]
    fn neg_mul_add(self, a: f64x2, b: f64x2, c: f64x2) -> f64x2 {
        a.mul_neg_add(b, c)
    }

    #[inline(always)]
    fn abs(self, v: f64x2) -> f64x2 {
        v.abs()
    }

    #[inline(always)]
    fn min(self, a: f64x2, b: f64x2) -> f64x2 {
        // NEON's own minimum would hand on a NaN.
        if cfg!(target_feature = "sse2") { a.fast_min(b) } else { a.simd_lt(b).select(a, b) }
    }

    #[inline(always)]
    fn max(self, a: f64x2, b: f64x2) -> f64x2 {
        if cfg!(target_feature = "sse2") { a.fast_max(b) } else { b.simd_lt(a).select(a, b) }
    }

    #[inline(always)]
    fn less(self, a: f64x2, b: f64x2) -> f64x2 {
        a.simd_lt(b)
    }

    #[inline(always)]
    fn equal(self, a: f64x2, b: f64x2) -> f64x2 {
        a.simd_eq(b)
    }

    #[inline(always)]
    fn bits(self, mask: f64x2) -> u32 {
        mask.to_bitmask()
    }

    #[inline(always)]
    fn add_where(self, mask: f64x2, total: f64x2, v: f64x2) -> f64x2 {
        total + (mask & v)
    }

    #[inline(always)]
    fn sum(self, v: f64x2) -> f64 {
        let [a, b] = v.to_array();
        a + b
    }

    #[inline(always)]
    fn least(self, v: f64x2) -> f64 {
        let [a, b] = v.to_array();
        if a < b { a } else { b }
    }
}

#[derive(Clone, Copy)]
pub struct PortableQuad;

impl Quad for PortableQuad {
    type V = f64x4;

    #[inline(always)]
    fn vector(self, lanes: [f64; 4]) -> f64x4 {
        lanes.into()
    }

    #[inline(always)]
    fn lanes(self, v: f64x4) -> [f64; 4] {
        v.to_array()
    }

    #[inline(always)]
    fn less(self, a: f64x4, b: f64x4) -> f64x4 {
        a.simd_lt(b)
    }

    #[inline(always)]
    fn pack(self, masks: [f64x4; 8]) -> u32 {
        let mut bits = 0;
        for (index, mask) in masks.into_iter().enumerate() {
            bits |= mask.to_bitmask() << (4 * index);
        }
        bits.reverse_bits()
    }
}
