//! How much every two beats of a window resemble each other.
//!
//! Resemblance is a weight, not a partition into clusters, so that no threshold decides where one
//! shape ends and the next begins.

use super::column::{Column, columns_of, dot, rows_of};
use crate::network::matmul;

fn product(a: &[f32], b: &[f32], columns: usize) -> Vec<f32> {
    matmul(a, b, columns).expect("a window has beats, and each has measures")
}

/// A symmetric matrix of weights from 0 to 1, a row for each beat.
pub struct Likeness {
    pub weights: Vec<f32>,
    count: usize,
}

impl Likeness {
    /// Weights that fade with the squared distance between `forms`.
    ///
    /// `scale` turns the squared distance that noise alone makes into that at which a weight is
    /// about 1/e. A beat that resembles no other falls back on its weight for `itself`.
    pub fn new(forms: &[Column], scale: impl Fn(f32) -> f32, itself: f32) -> Self {
        let lengths = dot(forms, forms);
        let count = lengths.len();
        let flat: Vec<f32> = forms.iter().flat_map(|column| column.iter().copied()).collect();
        let mut weights = product(&rows_of(forms), &flat, count);
        let near = (count / 8).max(1).min(count - 1);
        let sampled = weights.chunks_exact(count).zip(lengths.iter()).step_by((count / 16).max(1));
        let noise: Column = sampled
            .map(|(products, own)| {
                let mut squares = lengths.with(products, |other, p| (own + other - 2.0 * p).abs());
                *squares.0.select_nth_unstable_by(near, f32::total_cmp).1
            })
            .collect();
        let factor = 1.0 / (16.0 * scale(noise.quantile(0.5)));
        crate::dispatch!(|_| {
            for (beat, row) in weights.chunks_exact_mut(count).enumerate() {
                for (weight, other) in row.iter_mut().zip(lengths.iter()) {
                    // (1 − x/16)¹⁶ stands in for exp(−x). Its floor keeps products clear of
                    // subnormal numbers, which are slow.
                    let base = (1.0 - (lengths[beat] + other - 2.0 * *weight) * factor).max(0.3);
                    let fourth = (base * base) * (base * base);
                    *weight = (fourth * fourth) * (fourth * fourth);
                }
                row[beat] = itself;
            }
        });
        Self { weights, count }
    }

    /// Keeps only what resembles in both ways.
    pub fn and(mut self, other: &Self) -> Self {
        self.weights.iter_mut().zip(&other.weights).for_each(|(a, b)| *a *= b);
        self
    }

    pub fn row(&self, beat: usize) -> &[f32] {
        &self.weights[beat * self.count..][..self.count]
    }

    /// For each beat, the mean of each column over the beats like it; and the sum of its weights.
    pub fn means(&self, columns: &[&Column]) -> (Vec<Column>, Column) {
        let ones = Column::filled(1.0, self.count);
        let width = columns.len() + 1;
        let rows = rows_of(&[columns, &[&ones]].concat());
        let mut sums = columns_of(&product(&self.weights, &rows, width), width);
        let totals = sums.remove(width - 1);
        (sums.into_iter().map(|sum| sum / &totals).collect(), totals)
    }
}
