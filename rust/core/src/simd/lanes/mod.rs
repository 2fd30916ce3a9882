//! Whole vectors of either precision, for kernels that move values between lanes.
//!
//! Inside [`dispatch!`](crate::dispatch), `simd.lanes::<T>()` gives them.

mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

/// The most lanes of any implementation.
pub const MOST_LANES: usize = 16;

pub trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
}

impl<V> Arithmetic for V where
    V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V> + Div<Output = V>
{
}

/// As `array::from_fn`, which is not always inlined, and must be for constant lanes to fold.
#[inline(always)]
fn each_lane<T: bytemuck::Pod, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let (mut values, mut lane) = ([T::zeroed(); N], 0);
    while lane < N {
        values[lane] = value(lane);
        lane += 1;
    }
    values
}

/// `f32` or `f64`.
pub trait Float:
    Arithmetic + AddAssign + SubAssign + PartialOrd + bytemuck::Pod + Send + Sync
{
    const IS_SINGLE: bool = size_of::<Self>() == 4;
    type Portable: Lanes<T = Self> + Default;
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<T = Self> + From<pulp::x86::V3>;
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<T = Self> + From<pulp::x86::V4>;

    fn of(value: f64) -> Self;
    fn of_whole(value: i32) -> Self;
    fn double(self) -> f64;
    /// For a whole number that is not negative.
    fn whole(self) -> usize;
}

macro_rules! float {
    ($float:ty: $portable:ident $avx2:ident $avx512:ident) => {
        impl Float for $float {
            type Portable = portable::$portable;
            #[cfg(target_arch = "x86_64")]
            type Avx2 = x86::$avx2;
            #[cfg(target_arch = "x86_64")]
            type Avx512 = x86::$avx512;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn of_whole(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn double(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn whole(self) -> usize {
                // Adding 2⁵² leaves it in the low bits, in fewer instructions than a checked cast.
                (self.double() + (1_u64 << 52) as f64).to_bits() as u32 as usize
            }
        }
    };
}
float!(f64: Doubles2 Doubles4 Doubles8);
float!(f32: Singles4 Singles8 Singles16);

/// Proof that an instruction set is present, and its operations on vectors of `T`.
pub trait Lanes: Copy {
    type T: Float;
    type V: Arithmetic;
    const COUNT: usize;
    /// Only with so many lanes does it pay to move them by variable indices, and only then can they be.
    const IS_WIDE: bool = Self::COUNT >= 8;

    fn splat(self, value: Self::T) -> Self::V;
    /// Reads the first `COUNT` values.
    fn load(self, from: &[Self::T]) -> Self::V;
    /// Writes the first `COUNT` values.
    fn store(self, to: &mut [Self::T], v: Self::V);
    /// a × b + c
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    /// c − a × b
    fn neg_mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn abs(self, v: Self::V) -> Self::V;
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    fn any_below(self, a: Self::V, b: Self::V) -> bool;
    /// The sign bits of vectors that hold 64 values in all, the first lowest.
    fn signs(self, vectors: &[Self::V]) -> u64;
    /// Each lane takes lane `source(lane)` of `a` followed by `b`. `source` must be constant.
    fn shuffle(self, a: Self::V, b: Self::V, source: impl Fn(usize) -> usize) -> Self::V;

    /// Moves the lanes whose bits are set to the front. Bits beyond `COUNT` are ignored.
    fn compress(self, _v: Self::V, _bits: u64) -> Self::V {
        unreachable!("the vector is not wide")
    }

    /// For each lane, the number of bits set before its own, in the form that `pick` takes.
    fn ranks(self, _bits: u64) -> Self::V {
        unreachable!("the vector is not wide")
    }

    /// Each lane takes the value at its rank, among the first `COUNT`.
    fn pick(self, _from: &[Self::T], _ranks: Self::V) -> Self::V {
        unreachable!("the vector is not wide")
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Self::V {
        self.splat(Self::T::of(value))
    }

    /// first, first + 1, first + 2, …
    #[inline(always)]
    fn count_from(self, first: usize) -> Self::V {
        let steps: [Self::T; MOST_LANES] = each_lane(|lane| Float::of(lane as f64));
        self.splat(Self::T::of_whole(first as i32)) + self.load(&steps)
    }

    #[inline(always)]
    fn sum(self, v: Self::V) -> f64 {
        let mut values = [Self::T::of(0.0); MOST_LANES];
        self.store(&mut values, v);
        values[..Self::COUNT].iter().map(|value| value.double()).sum()
    }

    /// The vector that starts `LANES` into `v`, which `next` follows.
    #[inline(always)]
    fn ahead<const LANES: usize>(self, v: Self::V, next: Self::V) -> Self::V {
        self.shuffle(v, next, |lane| lane + LANES)
    }

    /// The vector that starts `LANES` before `v`, which follows `previous`.
    #[inline(always)]
    fn behind<const LANES: usize>(self, previous: Self::V, v: Self::V) -> Self::V {
        self.shuffle(previous, v, |lane| lane + Self::COUNT - LANES)
    }

    /// The even and the odd pairs of lanes, of `a` followed by `b`.
    #[inline(always)]
    fn unzip_pairs(self, a: Self::V, b: Self::V) -> [Self::V; 2] {
        let even = |lane: usize| lane / 2 * 4 + lane % 2;
        [self.shuffle(a, b, even), self.shuffle(a, b, |lane| even(lane) + 2)]
    }

    /// Undoes [`Lanes::unzip_pairs`].
    #[inline(always)]
    fn zip_pairs(self, even: Self::V, odd: Self::V) -> [Self::V; 2] {
        let source = |lane: usize| lane / 2 % 2 * Self::COUNT + lane / 4 * 2 + lane % 2;
        [
            self.shuffle(even, odd, source),
            self.shuffle(even, odd, |lane| source(lane + Self::COUNT)),
        ]
    }
}
