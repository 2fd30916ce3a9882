//! Small loops over `f32` that the compiler turns into vector code.
//!
//! Sums run in one fixed order and without fused multiply-adds, so no instruction set changes a bit.

use std::array::from_fn;

pub const LANES: usize = 8;
/// Keeps a ratio finite where the signal is flat.
pub const TINY: f32 = 1e-30;

/// `f32::max` without its care for NaN, which costs three instructions more.
#[inline(always)]
pub fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn total(lanes: [f32; LANES]) -> f32 {
    // Seeing the additions below, the compiler would narrow the loop that feeds them to suit.
    let lanes = std::hint::black_box(lanes);
    let half: [f32; 4] = from_fn(|k| lanes[k] + lanes[k + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for k in 0..LANES {
            sums[k] += a[k] * b[k];
        }
    }
    a_rest.iter().zip(b_rest).fold(total(sums), |sum, (a, b)| sum + a * b)
}

#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for group in whole {
        for k in 0..LANES {
            sums[k] += group[k];
        }
    }
    rest.iter().fold(total(sums), |sum, value| sum + value)
}

/// The largest value, or 0 if none is positive.
#[inline(always)]
pub fn top(values: &[f32]) -> f32 {
    // Positive floats are ordered as their bits are, and a maximum of integers vectorises.
    f32::from_bits(values.iter().fold(0, |top, value| top.max(value.to_bits() as i32)) as u32)
}

/// `to += gain × from`
#[inline(always)]
pub fn add_scaled(to: &mut [f32], gain: f32, from: &[f32]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += gain * from;
    }
}

#[inline(always)]
pub fn unit_length<const N: usize>(mut values: [f32; N]) -> [f32; N] {
    let gain = 1.0 / (dot(&values, &values) + TINY).sqrt();
    for value in &mut values {
        *value *= gain;
    }
    values
}

/// The change over `lag` samples, at each of the first `N`.
#[inline(always)]
pub fn differences<const N: usize>(wave: &[f32], lag: usize) -> [f32; N] {
    let (early, late, mut out) = (&wave[..N], &wave[lag..][..N], [0.0; N]);
    for k in 0..N {
        out[k] = late[k] - early[k];
    }
    out
}

/// The value with `rank` smaller ones. For so few, counting beats sorting: it never branches.
#[inline(always)]
pub fn ranked<const N: usize>(values: &[f32; N], rank: usize) -> f32 {
    let mut below = [0_u32; N];
    for &other in values {
        for k in 0..N {
            below[k] += u32::from(other < values[k]);
        }
    }
    (0..N).fold(f32::MIN, |best, k| {
        larger(best, if below[k] <= rank as u32 { values[k] } else { f32::MIN })
    })
}

/// The median of each value and those around it, `N` in all, mirrored at the ends.
#[inline(always)]
pub fn running_median<const N: usize>(values: &[f32]) -> Vec<f32> {
    let period = (2 * values.len()).saturating_sub(2).max(1) as isize;
    let mirrored = |k: isize| values[k.rem_euclid(period).min((-k).rem_euclid(period)) as usize];
    let mut medians = Vec::with_capacity(values.len());
    for k in 0..values.len() {
        let first = k as isize - N as isize / 2;
        let inside = values.get(first as usize..).and_then(<[f32]>::first_chunk::<N>);
        let window = inside.copied().unwrap_or_else(|| from_fn(|j| mirrored(first + j as isize)));
        medians.push(ranked(&window, N / 2));
    }
    medians
}

/// The quantile `share` of `values`, between the two nearest.
pub fn quantile(values: &[f32], share: f32) -> f32 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f32::total_cmp);
    let place = share * (sorted.len() - 1) as f32;
    let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

/// The median of each column. Batcher's merge exchange sorts all the columns at once.
#[inline(always)]
pub fn column_medians<const N: usize>(rows: &[[f32; N]]) -> [f32; N] {
    let (mut rows, count) = (rows.to_vec(), rows.len());
    let widest = count.next_power_of_two() / 2;
    let mut bit = widest;
    while bit > 0 {
        let (mut span, mut wanted, mut distance) = (widest, 0, bit);
        while distance > 0 {
            for k in (0..count - distance).filter(|k| k & bit == wanted) {
                let (low, high) = (rows[k], rows[k + distance]);
                for column in 0..N {
                    rows[k][column] = smaller(low[column], high[column]);
                }
                for column in 0..N {
                    rows[k + distance][column] = larger(low[column], high[column]);
                }
            }
            (distance, span, wanted) = (span - bit, span / 2, bit);
        }
        bit /= 2;
    }
    from_fn(|column| 0.5 * (rows[(count - 1) / 2][column] + rows[count / 2][column]))
}

/// Where the first of the largest values is.
#[inline(always)]
pub fn argmax(values: &[f32]) -> usize {
    (0..values.len()).fold(0, |best, k| if values[k] > values[best] { k } else { best })
}
