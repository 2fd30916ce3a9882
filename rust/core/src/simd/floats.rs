//! Each instruction set's vectors of `f32`, for the filter and the networks.

use wide::f32x8;

use super::Portable;

/// The outputs of a layer that lie together in memory.
pub const PANEL: usize = 16;

pub trait Floats: Copy {
    /// Eight lanes on every processor, so that sums keep one order.
    type Octet: Copy;
    type Panel: Copy;
    /// How many panels of six rows fit in the registers.
    const PANELS: usize;

    fn octet(self, from: &[f32; 8]) -> Self::Octet;
    /// a × b + c, rounded twice on every processor.
    fn mul_then_add(self, a: Self::Octet, b: Self::Octet, c: Self::Octet) -> Self::Octet;
    /// The sum of each vector, in the order of `slices::total`.
    fn totals(self, v: [Self::Octet; 4]) -> [f32; 4];

    fn panel(self, from: &[f32; PANEL]) -> Self::Panel;
    fn panel_values(self, v: Self::Panel) -> [f32; PANEL];
    /// gain × v + total, fused where that is quicker.
    fn add_scaled(self, total: Self::Panel, gain: f32, v: Self::Panel) -> Self::Panel;
}

impl Floats for Portable {
    type Octet = f32x8;
    type Panel = [f32x8; 2];
    const PANELS: usize = 1;

    #[inline(always)]
    fn octet(self, from: &[f32; 8]) -> f32x8 {
        f32x8::new(*from)
    }

    #[inline(always)]
    fn mul_then_add(self, a: f32x8, b: f32x8, c: f32x8) -> f32x8 {
        a * b + c
    }

    #[inline(always)]
    fn totals(self, v: [f32x8; 4]) -> [f32; 4] {
        v.map(|v| super::slices::total(v.to_array()))
    }

    #[inline(always)]
    fn panel(self, from: &[f32; PANEL]) -> Self::Panel {
        bytemuck::cast(*from)
    }

    #[inline(always)]
    fn panel_values(self, v: Self::Panel) -> [f32; PANEL] {
        bytemuck::cast(v)
    }

    #[inline(always)]
    fn add_scaled(self, total: Self::Panel, gain: f32, v: Self::Panel) -> Self::Panel {
        let gain = f32x8::splat(gain);
        [gain.mul_add(v[0], total[0]), gain.mul_add(v[1], total[1])]
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256, __m512};

    use pulp::cast;

    use super::{Floats, PANEL};
    use crate::simd::{Avx2, Avx512};

    /// What AVX-512 does as AVX2 does.
    macro_rules! shared {
        () => {
            type Octet = __m256;

            #[inline(always)]
            fn octet(self, from: &[f32; 8]) -> __m256 {
                cast(*from)
            }

            #[inline(always)]
            fn mul_then_add(self, a: __m256, b: __m256, c: __m256) -> __m256 {
                self.0.avx._mm256_add_ps(self.0.avx._mm256_mul_ps(a, b), c)
            }

            #[inline(always)]
            fn totals(self, v: [__m256; 4]) -> [f32; 4] {
                let (avx, sse) = (self.0.avx, self.0.sse);
                let mut halves = [sse._mm_setzero_ps(); 4];
                for (half, v) in halves.iter_mut().zip(v) {
                    let high = avx._mm256_extractf128_ps::<1>(v);
                    *half = sse._mm_add_ps(avx._mm256_castps256_ps128(v), high);
                }
                let [a, b, c, d] = halves;
                let ab = sse._mm_add_ps(sse._mm_movelh_ps(a, b), sse._mm_movehl_ps(b, a));
                let cd = sse._mm_add_ps(sse._mm_movelh_ps(c, d), sse._mm_movehl_ps(d, c));
                cast(self.0.sse3._mm_hadd_ps(ab, cd))
            }

            #[inline(always)]
            fn panel(self, from: &[f32; PANEL]) -> Self::Panel {
                cast(*from)
            }

            #[inline(always)]
            fn panel_values(self, v: Self::Panel) -> [f32; PANEL] {
                cast(v)
            }
        };
    }

    impl Floats for Avx2 {
        type Panel = [__m256; 2];
        const PANELS: usize = 1;
        shared!();

        #[inline(always)]
        fn add_scaled(self, total: Self::Panel, gain: f32, v: Self::Panel) -> Self::Panel {
            let (gain, fma) = (self.0.avx._mm256_set1_ps(gain), self.0.fma);
            [fma._mm256_fmadd_ps(gain, v[0], total[0]), fma._mm256_fmadd_ps(gain, v[1], total[1])]
        }
    }

    impl Floats for Avx512 {
        type Panel = __m512;
        const PANELS: usize = 3;
        shared!();

        #[inline(always)]
        fn add_scaled(self, total: __m512, gain: f32, v: __m512) -> __m512 {
            self.0.avx512f._mm512_fmadd_ps(self.0.avx512f._mm512_set1_ps(gain), v, total)
        }
    }
}
