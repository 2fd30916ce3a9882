//! Each QRS as a point, with its own covariance from one day to another.
//!
//! The squared Mahalanobis distance from it is a quadratic. Its coefficients are the `FORM` of an
//! embedding, so that a distance is one dot product with the other's `monomials`.

use std::array::from_fn;

use super::{BANDS, CENTRE, Embedding, FORM, GRID, NOISE, QRS_AXES as AXES, TERMS, WAVE};
use crate::network::Network;
use crate::{Error, Result};

/// No two complexes count as closer than this squared distance.
pub const LEAST_DISTANCE: f32 = 5.0;

type Square = [[f64; AXES]; AXES];

/// Linear maps. All but the first `AXES` outputs of `of_wave` are in whitened axes.
pub struct QrsMetric {
    /// To the QRS, the QRS again, the levelled wave, and the move under each cause of change.
    of_wave: Network,
    /// From the size of the levelled wave to its move when the heart's axis turns.
    turn: Network,
    /// From each band's power to the covariance of the noise.
    noise: Network,
    /// The covariance that the known causes do not explain.
    residual: Vec<f32>,
}

impl QrsMetric {
    pub fn new([of_wave, turn, noise]: [Network; 3], residual: Vec<f32>) -> Result<Self> {
        let moves = of_wave.outputs().checked_sub(2 * AXES + GRID);
        let sizes = [&turn, &noise].map(|map| (map.inputs(), map.outputs()));
        if of_wave.inputs() != GRID
            || !moves.is_some_and(|moves| moves.is_multiple_of(AXES))
            || sizes != [(GRID, AXES), (BANDS, AXES * AXES)]
            || residual.len() != AXES * AXES
        {
            return Err(Error::Invalid("the QRS metric's matrices have the wrong sizes.".into()));
        }
        Ok(Self { of_wave, turn, noise, residual })
    }

    pub(super) fn describe(&self, row: &mut Embedding) {
        let mapped = self.of_wave.apply(&row[WAVE]);
        let (point, rest) = mapped.split_at(AXES);
        let (whitened, rest) = rest.split_at(AXES);
        let (levelled, moves) = rest.split_at(GRID);
        let turn = self.turn.apply(&from_fn::<_, GRID, _>(|k| levelled[k].abs()));
        let mut total = self.noise.apply(&row[NOISE]);
        for change in moves.chunks_exact(AXES).chain([turn.as_slice()]) {
            for (line, factor) in total.chunks_exact_mut(AXES).zip(change) {
                line.iter_mut().zip(change).for_each(|(sum, other)| *sum += factor * other);
            }
        }
        let power = point.iter().map(|&x| f64::from(x * x)).sum::<f64>() + 1e-12;
        let entry = |k: usize| f64::from(total[k]) / power + f64::from(self.residual[k]);
        let precision = inverse(from_fn(|i| from_fn(|j| entry(i * AXES + j))));
        let centre: [f64; AXES] = from_fn(|k| f64::from(whitened[k]) / power.sqrt());
        let weighed = precision.map(|line| dot(&line, &centre));

        let quadratic = (0..AXES).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let terms = quadratic
            .map(|(i, j)| if i == j { precision[i][j] } else { 2.0 * precision[i][j] })
            .chain(weighed.map(|value| -2.0 * value))
            .chain([dot(&weighed, &centre) + f64::from(LEAST_DISTANCE)]);
        row[FORM].iter_mut().zip(terms).for_each(|(to, term)| *to = term as f32);
        row[CENTRE].copy_from_slice(&centre.map(|value| value as f32));
    }
}

/// The products of the centre's coordinates and 1, two at a time, in the order of a `FORM`.
pub(super) fn monomials(row: &Embedding) -> [f32; TERMS] {
    let point: [f32; AXES + 1] = from_fn(|k| row[CENTRE].get(k).copied().unwrap_or(1.0));
    let (mut terms, mut next) = ([0.0; TERMS], 0);
    for i in 0..=AXES {
        for j in 0..=i {
            terms[next + j] = point[i] * point[j];
        }
        next += i + 1;
    }
    terms
}

fn dot(a: &[f64; AXES], b: &[f64; AXES]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gauss-Jordan elimination in place. A covariance needs no pivoting.
fn inverse(mut matrix: Square) -> Square {
    for k in 0..AXES {
        let gain = 1.0 / std::mem::replace(&mut matrix[k][k], 1.0);
        let pivot = matrix[k].map(|value| value * gain);
        for line in &mut matrix {
            let factor = std::mem::take(&mut line[k]);
            line.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        matrix[k] = pivot;
    }
    matrix
}
