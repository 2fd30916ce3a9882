//! AVX2 with FMA, and AVX-512. Holding a `pulp` token proves that the CPU has them, so none is unsafe.

use std::arch::x86_64::{__m256d, __m256i, __m512d, _CMP_EQ_OQ, _CMP_LT_OQ, _MM_HINT_T1};
use std::ops::{Add, Div, Mul, Sub};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::quad::Quad;
use super::{Plain, Simd};

#[derive(Clone, Copy)]
pub struct Avx2(pub(super) V3);

#[derive(Clone, Copy)]
pub struct Avx512(pub(super) V4);

#[derive(Clone, Copy)]
pub struct Four(__m256d, V3);

#[derive(Clone, Copy)]
pub struct Eight(__m512d, V4);

macro_rules! instruction_set {
    ($simd:ident $token:ident $vector:ident $unit:ident: $($name:ident $method:ident $op:ident),*) => {
        impl $simd {
            #[inline]
            pub fn detect() -> Option<Self> {
                $token::try_new().map(Self)
            }

            /// Runs `kernel` compiled for this instruction set.
            #[inline(always)]
            pub fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
                self.0.vectorize(#[inline(always)] || kernel(self))
            }
        }
        $(impl $name for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.$unit.$op(self.0, other.0), self.1)
            }
        })*
    };
}
instruction_set!(Avx2 V3 Four avx:
    Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
instruction_set!(Avx512 V4 Eight avx512f:
    Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

/// Defines operations that are one instruction on whole vectors.
macro_rules! direct {
    ($vector:ident: $($name:ident($($operand:ident),*) = $unit:ident.$op:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($operand: $vector),*) -> $vector {
            $vector(self.0.$unit.$op($($operand.0),*), self.0)
        }
    )*};
}

/// Defines the operations that only reinterpret memory.
macro_rules! moves {
    ($vector:ident $lanes:literal) => {
        const LANES: usize = $lanes;
        type V = $vector;
        type Single = Plain<1, true>;
        type Quad = Avx2Quad;

        #[inline(always)]
        fn prefetch(self, address: *const f64) {
            self.0.sse._mm_prefetch::<_MM_HINT_T1>(address.cast());
        }

        #[inline(always)]
        fn splat(self, value: f64) -> $vector {
            $vector(cast([value; $lanes]), self.0)
        }

        #[inline(always)]
        fn load(self, from: &[f64]) -> $vector {
            $vector(cast(*from.first_chunk::<$lanes>().expect("a whole vector")), self.0)
        }

        #[inline(always)]
        fn store(self, to: &mut [f64], v: $vector) {
            *to.first_chunk_mut::<$lanes>().expect("a whole vector") = cast(v.0);
        }
    };
}

impl Simd for Avx2 {
    type Mask = __m256d;

    #[inline(always)]
    fn quad(self) -> Avx2Quad {
        Avx2Quad(self.0)
    }

    moves!(Four 4);
    direct! { Four:
        mul_add(a, b, c) = fma._mm256_fmadd_pd;
        neg_mul_add(a, b, c) = fma._mm256_fnmadd_pd;
        min(a, b) = avx._mm256_min_pd;
        max(a, b) = avx._mm256_max_pd;
    }

    #[inline(always)]
    fn abs(self, v: Four) -> Four {
        Four(self.0.avx._mm256_andnot_pd(self.splat(-0.0).0, v.0), self.0)
    }

    #[inline(always)]
    fn less(self, a: Four, b: Four) -> __m256d {
        self.0.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a.0, b.0)
    }

    #[inline(always)]
    fn equal(self, a: Four, b: Four) -> __m256d {
        self.0.avx._mm256_cmp_pd::<_CMP_EQ_OQ>(a.0, b.0)
    }

    #[inline(always)]
    fn bits(self, mask: __m256d) -> u32 {
        self.0.avx._mm256_movemask_pd(mask) as u32
    }

    #[inline(always)]
    fn add_where(self, mask: __m256d, total: Four, v: Four) -> Four {
        // Sums that share a mask share this weight, and each then takes one instruction.
        let weight = Four(self.0.avx._mm256_and_pd(mask, self.splat(1.0).0), self.0);
        self.mul_add(weight, v, total)
    }

    #[inline(always)]
    fn sum(self, v: Four) -> f64 {
        let [a, b, c, d]: [f64; 4] = cast(v.0);
        (a + c) + (b + d)
    }

    #[inline(always)]
    fn least(self, v: Four) -> f64 {
        let avx = self.0.avx;
        let halves = avx._mm256_min_pd(v.0, avx._mm256_permute2f128_pd::<1>(v.0, v.0));
        cast::<_, [f64; 4]>(avx._mm256_min_pd(halves, avx._mm256_permute_pd::<5>(halves)))[0]
    }
}

impl Simd for Avx512 {
    type Mask = u8;

    #[inline(always)]
    fn quad(self) -> Avx2Quad {
        Avx2Quad(*self.0)
    }

    moves!(Eight 8);
    direct! { Eight:
        mul_add(a, b, c) = avx512f._mm512_fmadd_pd;
        neg_mul_add(a, b, c) = avx512f._mm512_fnmadd_pd;
        min(a, b) = avx512f._mm512_min_pd;
        max(a, b) = avx512f._mm512_max_pd;
        abs(v) = avx512f._mm512_abs_pd;
    }

    #[inline(always)]
    fn less(self, a: Eight, b: Eight) -> u8 {
        self.0.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a.0, b.0)
    }

    #[inline(always)]
    fn equal(self, a: Eight, b: Eight) -> u8 {
        self.0.avx512f._mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a.0, b.0)
    }

    #[inline(always)]
    fn bits(self, mask: u8) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn add_where(self, mask: u8, total: Eight, v: Eight) -> Eight {
        Eight(self.0.avx512f._mm512_mask_add_pd(total.0, mask, total.0, v.0), self.0)
    }

    #[inline(always)]
    fn sum(self, v: Eight) -> f64 {
        self.0.avx512f._mm512_reduce_add_pd(v.0)
    }

    #[inline(always)]
    fn least(self, v: Eight) -> f64 {
        let [low, high]: [__m256d; 2] = cast(v.0);
        Avx2(*self.0).least(Four(self.0.avx._mm256_min_pd(low, high), *self.0))
    }
}

#[derive(Clone, Copy)]
pub struct Avx2Quad(V3);

impl Avx2Quad {
    /// A byte for each lane, with the sign of its upper half, and zero only if that half is.
    /// Lane l of vector v goes to byte 16(l / 2) + 2v + l % 2.
    #[inline(always)]
    fn narrow(self, [a, b, c, d, e, f, g, h]: [Four; 8]) -> __m256i {
        let avx2 = self.0.avx2;
        let low = avx2._mm256_packs_epi32(self.upper_halves(a, b), self.upper_halves(c, d));
        let high = avx2._mm256_packs_epi32(self.upper_halves(e, f), self.upper_halves(g, h));
        avx2._mm256_packs_epi16(low, high)
    }

    #[inline(always)]
    fn upper_halves(self, a: Four, b: Four) -> __m256i {
        cast(self.0.avx._mm256_shuffle_ps::<0b11_01_11_01>(cast(a.0), cast(b.0)))
    }

    /// The signs of narrowed bytes, after their quarters and then their bytes are reordered.
    #[inline(always)]
    fn signs<const QUARTERS: i32>(self, bytes: __m256i, order: [u8; 16]) -> u32 {
        let avx2 = self.0.avx2;
        let bytes = avx2._mm256_permute4x64_epi64::<QUARTERS>(bytes);
        avx2._mm256_movemask_epi8(avx2._mm256_shuffle_epi8(bytes, cast([order; 2]))) as u32
    }
}

impl Quad for Avx2Quad {
    type V = Four;

    #[inline(always)]
    fn vector(self, lanes: [f64; 4]) -> Four {
        Four(cast(lanes), self.0)
    }

    #[inline(always)]
    fn lanes(self, v: Four) -> [f64; 4] {
        cast(v.0)
    }

    #[inline(always)]
    fn less(self, a: Four, b: Four) -> Four {
        Four(Avx2(self.0).less(a, b), self.0)
    }

    #[inline(always)]
    fn add_counts(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        cast(self.0.avx2._mm256_add_epi32(cast(a), cast(b)))
    }

    #[inline(always)]
    fn add_pairs(self, counts: &[u32; 16]) -> [u32; 8] {
        let ([low, high], avx2): ([__m256i; 2], _) = (cast(*counts), self.0.avx2);
        cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_hadd_epi32(low, high)))
    }

    #[inline(always)]
    fn pack(self, masks: [Four; 8]) -> u32 {
        const BACKWARDS: [u8; 16] = [15, 14, 7, 6, 13, 12, 5, 4, 11, 10, 3, 2, 9, 8, 1, 0];
        self.signs::<0b10_00_11_01>(self.narrow(masks), BACKWARDS)
    }
}
