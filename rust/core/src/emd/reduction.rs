//! Solves two interleaved tridiagonal systems by cyclic reduction, which keeps every lane busy.
//!
//! Row i reads xᵢ = rest + lower·xᵢ₋₂ + upper·xᵢ₊₂. A level substitutes every second pair of rows into
//! its neighbours. That halves the system and squares the coupling, which starts at ½ for a spline.
//! So after a few levels the rows that remain are independent to within rounding.

use super::tile::{Column, load, store};
use crate::simd::lanes::{Float, Lanes};

/// Replaces `rest` by the solution. Rows from `count` to the end of its vector must be zeros.
#[inline(always)]
pub fn solve<L: Lanes>(lanes: L, system: &mut [Column<L::T>; 3], count: usize) {
    let most = if L::T::IS_SINGLE { 5 } else { 6 };
    let levels = count.div_ceil(2).next_power_of_two().ilog2().min(most);
    for level in 0..levels {
        reduce(lanes, system, count.div_ceil(L::COUNT << level), L::COUNT << level);
    }
    for level in (0..levels).rev() {
        expand(lanes, system, count.div_ceil(L::COUNT << level), L::COUNT << level);
    }
}

/// Of each two of these `vectors`, the first comes to hold reduced rows and the second the others.
#[inline(always)]
fn reduce<L: Lanes>(lanes: L, system: &mut [Column<L::T>; 3], vectors: usize, stride: usize) {
    let (zero, one) = (lanes.constant(0.0), lanes.constant(1.0));
    let mut previous = [zero; 3];
    for pair in 0..vectors.div_ceil(2) {
        let (at, is_whole) = (2 * pair * stride, 2 * pair + 1 < vectors);
        let (mut own, mut before, mut after) = ([zero; 3], [zero; 3], [zero; 3]);
        for (part, column) in system.iter_mut().enumerate() {
            let second = if is_whole { load(lanes, column, at + stride) } else { zero };
            [own[part], after[part]] = lanes.unzip_pairs(load(lanes, column, at), second);
            before[part] = lanes.behind::<2>(previous[part], after[part]);
            store(lanes, column, at + stride, after[part]);
        }
        let [lower, upper, rest] = own;
        let pivot = lanes.neg_mul_add(lower, before[1], lanes.neg_mul_add(upper, after[0], one));
        let rest = lanes.mul_add(lower, before[2], lanes.mul_add(upper, after[2], rest));
        let scale = one / pivot;
        store(lanes, &mut system[0], at, lower * before[0] * scale);
        store(lanes, &mut system[1], at, upper * after[1] * scale);
        store(lanes, &mut system[2], at, rest * scale);
        previous = after;
    }
}

/// Solves the rows that [`reduce`] set aside, and puts them back among the others.
#[inline(always)]
fn expand<L: Lanes>(lanes: L, system: &mut [Column<L::T>; 3], vectors: usize, stride: usize) {
    let [lower, upper, rest] = system;
    let mut next = lanes.constant(0.0);
    for pair in (0..vectors.div_ceil(2)).rev() {
        let (at, aside) = (2 * pair * stride, (2 * pair + 1) * stride);
        let known = load(lanes, rest, at);
        let partial = lanes.mul_add(load(lanes, lower, aside), known, load(lanes, rest, aside));
        let after = lanes.ahead::<2>(known, next);
        let solved = lanes.mul_add(load(lanes, upper, aside), after, partial);
        let [first, second] = lanes.zip_pairs(known, solved);
        store(lanes, rest, at, first);
        store(lanes, rest, aside, second);
        next = known;
    }
}
