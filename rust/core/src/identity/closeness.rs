//! How close beats are: the logarithm of how much likelier they are of one person than of two.

use std::array::from_fn;
use std::ops::Range;

use super::qrs::{LEAST_DISTANCE, monomials};
use super::{CODE, DIRECTION, Embedding, FORM, PARTS, TERMS};
use crate::dispatch;

const LANES: usize = 16;
const NEAREST_SHARE: f32 = 0.1;
const OFFSET: usize = PARTS * (DIRECTION + 1);

type Lanes = [f32; LANES];

/// What the networks' distances, and the finer one between QRS complexes, count for.
#[derive(Debug, Clone, Copy)]
pub struct Weights {
    pub sharpness: f32,
    pub qrs: f32,
}

/// Some columns of `LANES` embeddings, side by side.
#[derive(Clone)]
#[repr(align(64))]
struct Block<const N: usize>([Lanes; N]);

impl<const N: usize> Block<N> {
    fn all(rows: &[&Embedding], columns: impl Fn(&Embedding) -> [f32; N]) -> Vec<Self> {
        let blocks = rows.chunks(LANES).map(|rows| {
            let mut block = [[0.0; LANES]; N];
            for (lane, row) in rows.iter().enumerate() {
                block.iter_mut().zip(columns(row)).for_each(|(to, value)| to[lane] = value);
            }
            Self(block)
        });
        blocks.collect()
    }
}

/// Embeddings laid out for others to be compared with.
pub(super) struct Packed {
    codes: Vec<Block<{ OFFSET + 1 }>>,
    forms: Vec<Block<TERMS>>,
    monomials: Vec<Block<TERMS>>,
    len: usize,
    weights: Weights,
}

impl Packed {
    pub fn new(rows: &[&Embedding], weights: Weights) -> Self {
        let forms = Block::all(rows, |row| from_fn(|k| row[FORM.start + k]));
        Self { forms, monomials: Block::all(rows, monomials), ..Self::networks_only(rows, weights) }
    }

    /// Leaves out the QRS's own distance, which is two thirds of the work and of the memory.
    pub fn networks_only(rows: &[&Embedding], weights: Weights) -> Self {
        let codes = Block::all(rows, |row| from_fn(|k| row[CODE.start + k]));
        Self { codes, forms: Vec::new(), monomials: Vec::new(), len: rows.len(), weights }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns the closeness of each of `rows` to a shape, which `ways` gives one or both ways up.
    ///
    /// Distances count by their logarithm, as a heavy-tailed law has it: some days differ far more
    /// than most.
    pub fn closeness(&self, ways: &[Embedding], rows: Range<usize>) -> Vec<f32> {
        let blocks = rows.start / LANES..rows.end.div_ceil(LANES);
        let ways = Vec::from_iter(ways.iter().map(|way| (way, monomials(way))));
        let mut best = vec![[f32::MIN; LANES]; blocks.len()];
        dispatch!(|_| for (block, best) in blocks.clone().zip(&mut best) {
            for (way, terms) in &ways {
                let mut found = by_networks(&self.codes[block].0, way, self.weights.sharpness);
                if let Some(forms) = self.forms.get(block) {
                    let by_theirs = dots(terms, &forms.0);
                    let by_own = dots(&way[FORM], &self.monomials[block].0);
                    for lane in 0..LANES {
                        let both = at_least(by_theirs[lane], LEAST_DISTANCE)
                            * at_least(by_own[lane], LEAST_DISTANCE);
                        found[lane] -= self.weights.qrs * ln(both);
                    }
                }
                for lane in 0..LANES {
                    best[lane] = at_least(found[lane], best[lane]);
                }
            }
        });
        best.as_flattened()[rows.start % LANES..][..rows.len()].to_vec()
    }
}

#[inline(always)]
fn by_networks(codes: &[Lanes; OFFSET + 1], row: &Embedding, sharpness: f32) -> Lanes {
    let (code, mut product) = (&row[CODE], [1.0; LANES]);
    for start in (0..OFFSET).step_by(DIRECTION + 1) {
        let end = start + DIRECTION;
        let cosines = dots(&code[start..end], &codes[start..end]);
        for lane in 0..LANES {
            product[lane] *= 1.0 - cosines[lane] + code[end] + codes[end][lane];
        }
    }
    let mut closeness = [0.0; LANES];
    for lane in 0..LANES {
        let distance = sharpness * ln(at_least(product[lane], 1e-30));
        closeness[lane] = code[OFFSET] + codes[OFFSET][lane] - distance;
    }
    closeness
}

/// Three sums run side by side, so that none waits for the last addition. Lengths divide by 3.
#[inline(always)]
fn dots(values: &[f32], columns: &[Lanes]) -> Lanes {
    let (mut a, mut b, mut c) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
    for (values, columns) in values.as_chunks::<3>().0.iter().zip(columns.as_chunks::<3>().0) {
        a = add_scaled(a, values[0], &columns[0]);
        b = add_scaled(b, values[1], &columns[1]);
        c = add_scaled(c, values[2], &columns[2]);
    }
    add_scaled(add_scaled(a, 1.0, &b), 1.0, &c)
}

#[inline(always)]
fn add_scaled(mut sums: Lanes, gain: f32, column: &Lanes) -> Lanes {
    for lane in 0..LANES {
        sums[lane] += gain * column[lane];
    }
    sums
}

#[inline(always)]
fn at_least(value: f32, least: f32) -> f32 {
    if value > least { value } else { least }
}

/// The logarithm of a positive, normal number, in a form that vectorises.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let bits = x.to_bits() as i32;
    let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((bits - (exponent << 23)) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = 2.0 + s * s * (2.0 / 3.0 + s * s * (2.0 / 5.0 + s * s * (2.0 / 7.0)));
    s * series + exponent as f32 * std::f32::consts::LN_2
}

/// Returns the mean of the highest tenth, at least two, after the `skipped` very highest.
pub(super) fn mean_of_nearest(mut values: Vec<f32>, skipped: usize) -> f32 {
    let count = ((NEAREST_SHARE * (values.len() - skipped) as f32 + 0.5) as usize).max(2);
    let descending = |a: &f32, b: &f32| b.total_cmp(a);
    values.select_nth_unstable_by(skipped + count - 1, descending);
    let nearest = &mut values[..skipped + count];
    nearest.select_nth_unstable_by(skipped, descending);
    nearest[skipped..].iter().sum::<f32>() / count as f32
}
