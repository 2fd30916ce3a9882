//! AVX2 with FMA, and AVX-512.

use std::arch::x86_64::{__m256, __m256d, __m512, __m512d, _CMP_LT_OQ};
use std::ops::{Add, Div, Mul, Sub};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::{Float, Lanes, each_lane};
use crate::simd::{Avx2, Avx512};

impl Avx2 {
    #[inline(always)]
    pub fn lanes<T: Float>(self) -> T::Avx2 {
        self.0.into()
    }
}

impl Avx512 {
    #[inline(always)]
    pub fn lanes<T: Float>(self) -> T::Avx512 {
        self.0.into()
    }
}

/// For each byte and each of 16 places, how many of its bits are set before that place.
static SET_BEFORE: [[u8; 16]; 256] = {
    let (mut table, mut entry) = ([[0; 16]; 256], 0);
    while entry < 256 * 16 {
        let (byte, place) = (entry / 16, entry % 16);
        table[byte][place] = (byte & ((1 << place) - 1)).count_ones() as u8;
        entry += 1;
    }
    table
};

/// The places of each byte's set bits.
static SET_PLACES: [[u8; 8]; 256] = {
    let (mut table, mut entry) = ([[0; 8]; 256], 0);
    while entry < 256 * 8 {
        let (byte, place) = (entry / 8, entry % 8);
        if byte >> place & 1 == 1 {
            table[byte][SET_BEFORE[byte][place] as usize] = place as u8;
        }
        entry += 1;
    }
    table
};

/// Defines a kind of vector with its arithmetic, given the operations that move its lanes.
macro_rules! lanes {
    (
        $name:ident $vector:ident: [$float:ident; $count:literal] in $raw:ident,
        $token:ident.$unit:ident: $($operator:ident $method:ident $op:ident),*;
        $fused:ident: $mul_add:ident $neg_mul_add:ident; $min:ident;
        $($moves:tt)*
    ) => {
        #[derive(Clone, Copy)]
        pub struct $name($token);

        #[derive(Clone, Copy)]
        pub struct $vector($raw, $token);

        impl From<$token> for $name {
            #[inline(always)]
            fn from(token: $token) -> Self {
                Self(token)
            }
        }

        $(impl $operator for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.$unit.$op(self.0, other.0), self.1)
            }
        })*

        impl Lanes for $name {
            type T = $float;
            type V = $vector;
            const COUNT: usize = $count;

            #[inline(always)]
            fn splat(self, value: $float) -> $vector {
                $vector(cast([value; $count]), self.0)
            }

            #[inline(always)]
            fn load(self, from: &[$float]) -> $vector {
                $vector(cast(*from.first_chunk::<$count>().expect("a whole vector")), self.0)
            }

            #[inline(always)]
            fn store(self, to: &mut [$float], v: $vector) {
                *to.first_chunk_mut::<$count>().expect("a whole vector") = cast(v.0);
            }

            #[inline(always)]
            fn mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                $vector(self.0.$fused.$mul_add(a.0, b.0, c.0), self.0)
            }

            #[inline(always)]
            fn neg_mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                $vector(self.0.$fused.$neg_mul_add(a.0, b.0, c.0), self.0)
            }

            #[inline(always)]
            fn min(self, a: $vector, b: $vector) -> $vector {
                $vector(self.0.$unit.$min(a.0, b.0), self.0)
            }

            $($moves)*
        }
    };
}

lanes! {
    Doubles8 F64x8: [f64; 8] in __m512d,
    V4.avx512f: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd,
        Div div _mm512_div_pd;
    avx512f: _mm512_fmadd_pd _mm512_fnmadd_pd; _mm512_min_pd;

    #[inline(always)]
    fn abs(self, v: F64x8) -> F64x8 {
        F64x8(self.0.avx512f._mm512_abs_pd(v.0), self.0)
    }

    #[inline(always)]
    fn any_below(self, a: F64x8, b: F64x8) -> bool {
        self.0.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a.0, b.0) != 0
    }

    #[inline(always)]
    fn signs(self, vectors: &[F64x8]) -> u64 {
        let (singles, mut halves) = (Singles16(self.0), [F32x16(cast([0; 16]), self.0); 4]);
        for (upper, pair) in halves.iter_mut().zip(vectors.chunks_exact(2)) {
            let (a, b) = (F32x16(cast(pair[0].0), self.0), F32x16(cast(pair[1].0), self.0));
            *upper = singles.shuffle(a, b, |lane| 2 * lane + 1);
        }
        singles.signs(&halves)
    }

    #[inline(always)]
    fn compress(self, v: F64x8, bits: u64) -> F64x8 {
        F64x8(self.0.avx512f._mm512_mask_compress_pd(v.0, bits as u8, v.0), self.0)
    }

    #[inline(always)]
    fn ranks(self, bits: u64) -> F64x8 {
        let before = cast(SET_BEFORE[bits as u8 as usize]);
        F64x8(cast(self.0.avx512f._mm512_cvtepu8_epi64(before)), self.0)
    }

    #[inline(always)]
    fn pick(self, from: &[f64], ranks: F64x8) -> F64x8 {
        F64x8(self.0.avx512f._mm512_permutexvar_pd(cast(ranks.0), self.load(from).0), self.0)
    }

    #[inline(always)]
    fn shuffle(self, a: F64x8, b: F64x8, source: impl Fn(usize) -> usize) -> F64x8 {
        let order: [u64; 8] = each_lane(|lane| source(lane) as u64);
        F64x8(self.0.avx512f._mm512_permutex2var_pd(a.0, cast(order), b.0), self.0)
    }
}

lanes! {
    Singles16 F32x16: [f32; 16] in __m512,
    V4.avx512f: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps,
        Div div _mm512_div_ps;
    avx512f: _mm512_fmadd_ps _mm512_fnmadd_ps; _mm512_min_ps;

    #[inline(always)]
    fn abs(self, v: F32x16) -> F32x16 {
        F32x16(self.0.avx512f._mm512_abs_ps(v.0), self.0)
    }

    #[inline(always)]
    fn any_below(self, a: F32x16, b: F32x16) -> bool {
        self.0.avx512f._mm512_cmp_ps_mask::<_CMP_LT_OQ>(a.0, b.0) != 0
    }

    #[inline(always)]
    fn signs(self, v: &[F32x16]) -> u64 {
        // Packing keeps each sign, but works within quarters of a vector.
        const ORDER: [u32; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];
        let avx = self.0.avx512bw;
        let low = avx._mm512_packs_epi32(cast(v[0].0), cast(v[1].0));
        let bytes = avx._mm512_packs_epi16(low, avx._mm512_packs_epi32(cast(v[2].0), cast(v[3].0)));
        avx._mm512_movepi8_mask(self.0.avx512f._mm512_permutexvar_epi32(cast(ORDER), bytes))
    }

    #[inline(always)]
    fn compress(self, v: F32x16, bits: u64) -> F32x16 {
        F32x16(self.0.avx512f._mm512_mask_compress_ps(v.0, bits as u16, v.0), self.0)
    }

    #[inline(always)]
    fn ranks(self, bits: u64) -> F32x16 {
        let (avx, sse) = (self.0.avx512f, self.0.sse2);
        let low = cast(SET_BEFORE[bits as u8 as usize]);
        let high = sse._mm_slli_si128::<8>(cast(SET_BEFORE[(bits >> 8) as u8 as usize]));
        F32x16(cast(avx._mm512_cvtepu8_epi32(sse._mm_add_epi8(low, high))), self.0)
    }

    #[inline(always)]
    fn pick(self, from: &[f32], ranks: F32x16) -> F32x16 {
        F32x16(self.0.avx512f._mm512_permutexvar_ps(cast(ranks.0), self.load(from).0), self.0)
    }

    #[inline(always)]
    fn shuffle(self, a: F32x16, b: F32x16, source: impl Fn(usize) -> usize) -> F32x16 {
        let order: [u32; 16] = each_lane(|lane| source(lane) as u32);
        F32x16(self.0.avx512f._mm512_permutex2var_ps(a.0, cast(order), b.0), self.0)
    }
}

lanes! {
    Singles8 F32x8: [f32; 8] in __m256,
    V3.avx: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps,
        Div div _mm256_div_ps;
    fma: _mm256_fmadd_ps _mm256_fnmadd_ps; _mm256_min_ps;

    #[inline(always)]
    fn abs(self, v: F32x8) -> F32x8 {
        F32x8(self.0.avx._mm256_andnot_ps(self.splat(-0.0).0, v.0), self.0)
    }

    #[inline(always)]
    fn any_below(self, a: F32x8, b: F32x8) -> bool {
        let avx = self.0.avx;
        avx._mm256_movemask_ps(avx._mm256_cmp_ps::<_CMP_LT_OQ>(a.0, b.0)) != 0
    }

    #[inline(always)]
    fn signs(self, vectors: &[F32x8]) -> u64 {
        let (avx, mut signs) = (self.0.avx2, 0);
        for (half, v) in vectors.chunks_exact(4).enumerate() {
            let low = avx._mm256_packs_epi32(cast(v[0].0), cast(v[1].0));
            let bytes = avx._mm256_packs_epi16(low, avx._mm256_packs_epi32(cast(v[2].0), cast(v[3].0)));
            let ordered = avx._mm256_permutevar8x32_epi32(bytes, cast([0, 4, 1, 5, 2, 6, 3, 7]));
            signs |= u64::from(avx._mm256_movemask_epi8(ordered) as u32) << (32 * half);
        }
        signs
    }

    #[inline(always)]
    fn compress(self, v: F32x8, bits: u64) -> F32x8 {
        let avx = self.0.avx2;
        let places = avx._mm256_cvtepu8_epi32(cast([SET_PLACES[bits as u8 as usize], [0; 8]]));
        F32x8(avx._mm256_permutevar8x32_ps(v.0, places), self.0)
    }

    #[inline(always)]
    fn ranks(self, bits: u64) -> F32x8 {
        F32x8(cast(self.0.avx2._mm256_cvtepu8_epi32(cast(SET_BEFORE[bits as u8 as usize]))), self.0)
    }

    #[inline(always)]
    fn pick(self, from: &[f32], ranks: F32x8) -> F32x8 {
        F32x8(self.0.avx2._mm256_permutevar8x32_ps(self.load(from).0, cast(ranks.0)), self.0)
    }

    #[inline(always)]
    fn shuffle(self, a: F32x8, b: F32x8, source: impl Fn(usize) -> usize) -> F32x8 {
        // The compiler turns these three into the best shuffles for the constants.
        let order = cast::<[u32; 8], _>(each_lane(|lane| source(lane) as u32));
        let from_b = cast::<[i32; 8], _>(each_lane(|lane| -i32::from(source(lane) >= 8)));
        let a = self.0.avx2._mm256_permutevar8x32_ps(a.0, order);
        let b = self.0.avx2._mm256_permutevar8x32_ps(b.0, order);
        F32x8(self.0.avx._mm256_blendv_ps(a, b, from_b), self.0)
    }
}

lanes! {
    Doubles4 F64x4: [f64; 4] in __m256d,
    V3.avx: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd,
        Div div _mm256_div_pd;
    fma: _mm256_fmadd_pd _mm256_fnmadd_pd; _mm256_min_pd;

    #[inline(always)]
    fn abs(self, v: F64x4) -> F64x4 {
        F64x4(self.0.avx._mm256_andnot_pd(self.splat(-0.0).0, v.0), self.0)
    }

    #[inline(always)]
    fn any_below(self, a: F64x4, b: F64x4) -> bool {
        let avx = self.0.avx;
        avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LT_OQ>(a.0, b.0)) != 0
    }

    #[inline(always)]
    fn signs(self, vectors: &[F64x4]) -> u64 {
        // Lane l of vector v is packed into byte 16(l / 2) + 2v + l % 2.
        const ORDER: [u8; 16] = [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15];
        let (avx, mut signs) = (self.0.avx2, 0);
        for (half, vectors) in vectors.chunks_exact(8).enumerate() {
            let mut upper = [cast([0; 8]); 4];
            for (upper, pair) in upper.iter_mut().zip(vectors.chunks_exact(2)) {
                let (a, b) = (cast(pair[0].0), cast(pair[1].0));
                *upper = cast(self.0.avx._mm256_shuffle_ps::<0b11_01_11_01>(a, b));
            }
            let low = avx._mm256_packs_epi32(upper[0], upper[1]);
            let bytes = avx._mm256_packs_epi16(low, avx._mm256_packs_epi32(upper[2], upper[3]));
            let bytes = avx._mm256_permute4x64_epi64::<0b11_01_10_00>(bytes);
            let ordered = avx._mm256_shuffle_epi8(bytes, cast([ORDER; 2]));
            signs |= u64::from(avx._mm256_movemask_epi8(ordered) as u32) << (32 * half);
        }
        signs
    }

    #[inline(always)]
    fn shuffle(self, a: F64x4, b: F64x4, source: impl Fn(usize) -> usize) -> F64x4 {
        let (a, b) = (F32x8(cast(a.0), self.0), F32x8(cast(b.0), self.0));
        let halves = Singles8(self.0).shuffle(a, b, |half| 2 * source(half / 2) + half % 2);
        F64x4(cast(halves.0), self.0)
    }
}
