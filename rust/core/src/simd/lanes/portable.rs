//! Sixteen bytes on any CPU: SSE2 or NEON through `wide`.

use wide::{f32x4, f64x2};

use super::{Float, Lanes, each_lane};
use crate::simd::Portable;

impl Portable {
    #[inline(always)]
    pub fn lanes<T: Float>(self) -> T::Portable {
        T::Portable::default()
    }
}

macro_rules! lanes {
    ($name:ident $float:ident $count:literal $vector:ident) => {
        #[derive(Clone, Copy, Default)]
        pub struct $name;

        impl Lanes for $name {
            type T = $float;
            type V = $vector;
            const COUNT: usize = $count;

            #[inline(always)]
            fn splat(self, value: $float) -> $vector {
                $vector::splat(value)
            }

            #[inline(always)]
            fn load(self, from: &[$float]) -> $vector {
                $vector::new(*from.first_chunk().expect("a whole vector"))
            }

            #[inline(always)]
            fn store(self, to: &mut [$float], v: $vector) {
                *to.first_chunk_mut().expect("a whole vector") = v.to_array();
            }

            #[inline(always)]
            fn mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                a.mul_add(b, c)
            }

            #[inline(always)]
            fn neg_mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                a.mul_neg_add(b, c)
            }

            #[inline(always)]
            fn abs(self, v: $vector) -> $vector {
                v.abs()
            }

            #[inline(always)]
            fn min(self, a: $vector, b: $vector) -> $vector {
                a.fast_min(b)
            }

            #[inline(always)]
            fn any_below(self, a: $vector, b: $vector) -> bool {
                a.simd_lt(b).any()
            }

            #[inline(always)]
            fn signs(self, vectors: &[$vector]) -> u64 {
                vectors.iter().rev().fold(0, |bits, v| bits << $count | u64::from(v.to_bitmask()))
            }

            #[inline(always)]
            fn shuffle(self, a: $vector, b: $vector, source: impl Fn(usize) -> usize) -> $vector {
                let both = [a.to_array(), b.to_array()];
                $vector::new(each_lane(|lane| both.as_flattened()[source(lane)]))
            }
        }
    };
}
lanes!(Doubles2 f64 2 f64x2);
lanes!(Singles4 f32 4 f32x4);
