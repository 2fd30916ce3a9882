//! One vector interface, and the choice of its implementation at run time.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`], entered through
//! [`dispatch!`](crate::dispatch). Whatever it calls must be inlined too, or it is compiled without
//! the chosen instruction set; so kernels use `for` loops rather than closures.

mod aligned;
pub mod floats;
pub mod lanes;
mod plain;
mod portable;
pub mod quad;
pub mod slices;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, Div, Mul, Sub};
use std::sync::atomic::{AtomicU8, Ordering};

pub use aligned::Aligned;
pub use plain::Plain;
pub use portable::Portable;
#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2, Avx512};

/// The most lanes of any implementation; buffers are padded to a multiple of it.
pub const MAX_LANES: usize = 8;

/// How many values ahead a streaming kernel prefetches: a page, where the hardware stops.
pub const AHEAD: usize = 512;

/// Proof that an instruction set is present, and its operations on vectors of `f64`.
pub trait Simd: Copy {
    const LANES: usize;
    type V: Copy
        + Add<Output = Self::V>
        + Sub<Output = Self::V>
        + Mul<Output = Self::V>
        + Div<Output = Self::V>;
    type Mask: Copy;
    /// One lane with the same rounding, for tails.
    type Single: Simd + Default;
    type Quad: quad::Quad;

    /// Four lanes, whatever `LANES` is.
    fn quad(self) -> Self::Quad;
    fn splat(self, value: f64) -> Self::V;
    /// Reads the first `LANES` values.
    fn load(self, from: &[f64]) -> Self::V;
    /// Writes the first `LANES` values.
    fn store(self, to: &mut [f64], v: Self::V);
    /// a × b + c
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    /// c − a × b
    fn neg_mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn abs(self, v: Self::V) -> Self::V;
    /// Gives `b` where either is NaN.
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    /// Gives `b` where either is NaN.
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    fn less(self, a: Self::V, b: Self::V) -> Self::Mask;
    fn equal(self, a: Self::V, b: Self::V) -> Self::Mask;
    /// A bit for each lane, the first lane lowest.
    fn bits(self, mask: Self::Mask) -> u32;
    /// `total + v` in the lanes of `mask`, and elsewhere `total` if `v` is finite.
    fn add_where(self, mask: Self::Mask, total: Self::V, v: Self::V) -> Self::V;
    fn sum(self, v: Self::V) -> f64;
    fn least(self, v: Self::V) -> f64;

    /// Hints that the cache line at `address`, which need not be valid, will soon be read.
    #[inline(always)]
    fn prefetch(self, _address: *const f64) {}

    /// first, first + 1, first + 2, …
    #[inline(always)]
    fn count_from(self, first: f64) -> Self::V {
        self.splat(first) + self.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    Avx2,
    Avx512,
}

static CEILING: AtomicU8 = AtomicU8::new(Level::Avx512 as u8);

impl Level {
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self as usize]
    }

    /// Keeps every kernel of the process at or below this level.
    pub fn set_ceiling(self) {
        CEILING.store(self as u8, Ordering::Relaxed);
    }

    pub fn current() -> Self {
        match Chosen::detect() {
            Chosen::Portable(_) => Self::Portable,
            #[cfg(target_arch = "x86_64")]
            Chosen::Avx2(_) => Self::Avx2,
            #[cfg(target_arch = "x86_64")]
            Chosen::Avx512(_) => Self::Avx512,
        }
    }
}

/// The best implementation that the CPU and the ceiling allow.
pub enum Chosen {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Chosen {
    #[inline]
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            let allowed = |level: Level| level as u8 <= CEILING.load(Ordering::Relaxed);
            if let Some(simd) = Avx512::detect().filter(|_| allowed(Level::Avx512)) {
                return Self::Avx512(simd);
            }
            if let Some(simd) = Avx2::detect().filter(|_| allowed(Level::Avx2)) {
                return Self::Avx2(simd);
            }
        }
        Self::Portable(Portable)
    }
}

/// Compiles `$body` once for each instruction set, and runs the best: `dispatch!(|simd| f(simd, x))`.
///
/// Plain loops inlined into `$body` are vectorised by the compiler for that set as well.
#[macro_export]
macro_rules! dispatch {
    (|$simd:pat_param| $body:expr) => {
        match $crate::simd::Chosen::detect() {
            $crate::simd::Chosen::Portable($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Chosen::Avx2(chosen) => chosen.enter(
                #[inline(always)]
                |$simd| $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Chosen::Avx512(chosen) => chosen.enter(
                #[inline(always)]
                |$simd| $body,
            ),
        }
    };
}
