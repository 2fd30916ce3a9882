//! Fits both envelopes, and joins them into one cubic between each knot and the next.
//!
//! Each envelope is a cubic spline, y + b·u + 3c·u² + d·u³ at u samples past a knot, where c, a sixth
//! of the second derivative, solves h₋c₋ + 2(h₋ + h)c + h·c₊ = slope − slope₋.

use super::reduction::solve;
use super::tile::{Column, Columns, load, store};
use crate::simd::lanes::{Float, Lanes};

/// How to join the envelopes.
#[derive(Clone, Copy)]
pub enum Blend {
    /// Minus their mean: what a sift adds.
    MinusMean,
    /// Half the distance between them, with either sign.
    Amplitude,
}

/// An end of the list where the splines are not-a-knot. Other ends are natural: no curvature.
#[derive(Clone, Copy)]
pub struct Loose {
    /// Each envelope's outermost knot, counted from that end.
    pub outermost: [usize; 2],
}

/// Fills `terms`. They hold from the second of `count` knots to the second from last.
#[inline(always)]
pub fn fit<L: Lanes>(
    lanes: L,
    mut tile: Columns<L::T>,
    count: usize,
    ends: [Option<Loose>; 2],
    blend: Blend,
) {
    write_system(lanes, &mut tile, count);
    let is_natural = ends.iter().all(Option::is_none);
    if !is_natural {
        loosen_ends(&mut tile, count, ends);
    }
    solve(lanes, tile.terms.first_chunk_mut().expect("three of four"), count);
    if !is_natural {
        extend_curvature(&mut tile, count, ends);
    }
    join(lanes, &mut tile, count, blend);
}

/// Also leaves each piece's reciprocal width in the last column.
#[inline(always)]
fn write_system<L: Lanes>(lanes: L, tile: &mut Columns<L::T>, count: usize) {
    let [lower, upper, rest, reciprocals] = tile.terms;
    let (zero, minus_half) = (lanes.constant(0.0), lanes.constant(-0.5));
    let (mut time, mut value) = (load(lanes, tile.times, 0), load(lanes, tile.values, 0));
    let (mut last_width, mut last_slope) = (zero, zero);
    for at in (0..count.div_ceil(L::COUNT)).map(|vector| vector * L::COUNT) {
        let next_time = load(lanes, tile.times, at + L::COUNT);
        let next_value = load(lanes, tile.values, at + L::COUNT);
        let width = lanes.ahead::<2>(time, next_time) - time;
        let width_before = lanes.behind::<2>(last_width, width);
        // Division is slow, and the reciprocal of a product yields both.
        let span = width_before + width;
        let both = lanes.constant(1.0) / (width * span);
        let (reciprocal, scale) = (both * span, both * width * minus_half);
        let slope = (lanes.ahead::<2>(value, next_value) - value) * reciprocal;
        store(lanes, lower, at, width_before * scale);
        store(lanes, upper, at, width * scale);
        store(lanes, rest, at, (lanes.behind::<2>(last_slope, slope) - slope) * scale);
        store(lanes, reciprocals, at, reciprocal);
        (time, value, last_width, last_slope) = (next_time, next_value, width, slope);
    }
    for column in [lower, upper, rest] {
        column[..2].fill(Float::of(0.0));
        store(lanes, column, count - 2, zero);
        store(lanes, column, count - 2 + L::COUNT, zero);
    }
}

/// Adds to each knot's piece the other envelope's, which started a knot earlier.
#[inline(always)]
fn join<L: Lanes>(lanes: L, tile: &mut Columns<L::T>, count: usize, blend: Blend) {
    let other = lanes.constant(if matches!(blend, Blend::MinusMean) { -0.5 } else { 0.5 });
    let weights = lanes.shuffle(lanes.constant(-0.5), other, |lane| lane + lane % 2 * L::COUNT);
    let (mut time, mut y) = (load(lanes, tile.times, 0), load(lanes, tile.values, 0) * weights);
    let (mut c, zero) = (load(lanes, &tile.terms[2], 0) * weights, lanes.constant(0.0));
    let (mut last_time, mut last) = (zero, [zero; 4]);
    for at in (0..count.div_ceil(L::COUNT)).map(|vector| vector * L::COUNT) {
        let next_time = load(lanes, tile.times, at + L::COUNT);
        let next_y = load(lanes, tile.values, at + L::COUNT) * weights;
        let next_c = load(lanes, &tile.terms[2], at + L::COUNT) * weights;
        let width = lanes.ahead::<2>(time, next_time) - time;
        let reciprocal = load(lanes, &tile.terms[3], at);
        let (thrice, change) = (lanes.constant(3.0) * c, lanes.ahead::<2>(c, next_c) - c);
        let slope = (lanes.ahead::<2>(y, next_y) - y) * reciprocal;
        let own =
            [y, lanes.neg_mul_add(width, thrice + change, slope), thrice, change * reciprocal];
        let mut other = own;
        for (term, last) in other.iter_mut().zip(last) {
            *term = lanes.behind::<1>(last, *term);
        }
        // Horner's rule expands it about this knot.
        let u = time - lanes.behind::<1>(last_time, time);
        for done in 0..3 {
            for power in (done..3).rev() {
                other[power] = lanes.mul_add(other[power + 1], u, other[power]);
            }
        }
        for (power, column) in tile.terms.iter_mut().enumerate() {
            store(lanes, column, at, own[power] + other[power]);
        }
        (last_time, last, time, y, c) = (time, own, next_time, next_y, next_c);
    }
}

/// The three outermost knots of each envelope at each loose end, and which end that is.
/// An envelope of only three knots stays natural, as in PyEMD.
fn loose_knots(
    count: usize,
    ends: [Option<Loose>; 2],
) -> impl Iterator<Item = ([usize; 3], usize)> {
    let outermost = move |end: usize, parity: usize| {
        let ranks = ends[end].map_or([0, 1], |loose| loose.outermost);
        if end == 0 { ranks[parity] } else { count - 1 - ranks[(count - 1 + parity) % 2] }
    };
    let sides = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
    sides.filter_map(move |(end, parity)| {
        let (first, last) = (outermost(0, parity), outermost(1, parity));
        let knots =
            if end == 0 { [first, first + 2, first + 4] } else { [last, last - 2, last - 4] };
        (ends[end].is_some() && last - first > 4).then_some((knots, end))
    })
}

fn widths<T: Float>(times: &Column<T>, [outer, middle, inner]: [usize; 3]) -> [T; 2] {
    [times[middle] - times[outer], times[inner] - times[middle]]
}

/// One cubic spans the two outermost pieces, so the outermost c drops out of the next row.
fn loosen_ends<T: Float>(tile: &mut Columns<T>, count: usize, ends: [Option<Loose>; 2]) {
    for (end, loose) in ends.into_iter().enumerate() {
        for rank in loose.map_or([0, 1], |loose| loose.outermost) {
            let knot = if end == 0 { rank } else { count - 1 - rank };
            // A knot that only holds a place has no equation either.
            let placeholder = if rank < 2 { knot } else { [rank - 2, count + 1 - rank][end] };
            for column in &mut tile.terms[..3] {
                (column[knot], column[placeholder]) = (T::of(0.0), T::of(0.0));
            }
        }
    }
    for (knots, end) in loose_knots(count, ends) {
        let ([outer, inner], row) = (widths(tile.times, knots), knots[1]);
        let diagonal = outer + inner + inner;
        tile.terms[end][row] = T::of(0.0);
        tile.terms[1 - end][row] = (outer - inner) / diagonal;
        tile.terms[2][row] = tile.terms[2][row] * (inner + inner) / diagonal;
    }
}

fn extend_curvature<T: Float>(tile: &mut Columns<T>, count: usize, ends: [Option<Loose>; 2]) {
    for (knots, _) in loose_knots(count, ends) {
        let ([outer, inner], c) = (widths(tile.times, knots), &mut tile.terms[2]);
        c[knots[0]] = c[knots[1]] + (c[knots[1]] - c[knots[2]]) * outer / inner;
    }
}
