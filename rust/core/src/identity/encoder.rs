//! From shapes to embeddings.
//!
//! A small network describes each part of the beat, so a part that changed, such as a T wave that
//! turned over, spoils only its own description.

use std::ops::Range;

use super::closeness::{Packed, Weights, mean_of_nearest};
use super::qrs::QrsMetric;
use super::shapes::{mean, turned};
use super::{
    BANDS, CODE, COHORT_MEAN, DIRECTION, Embedding, GRID, NOISE, PACE, PARTS, Shape, TURNED, WAVE,
};
use crate::network::Network;
use crate::{Error, Result};

/// A network gives a direction, the logarithm of its uncertainty, and a quality offset.
const OUTPUTS: usize = DIRECTION + 2;

pub struct Part {
    pub samples: Range<usize>,
    pub whitening: Network,
    pub network: Network,
    pub shortcut: Network,
}

impl Part {
    fn is_sound(&self) -> bool {
        let inputs = self.samples.len() + BANDS + 2;
        let sizes = [&self.whitening, &self.network, &self.shortcut];
        self.samples.start < self.samples.end
            && self.samples.end <= GRID
            && sizes.map(|each| (each.inputs(), each.outputs()))
                == [(inputs, inputs), (inputs, OUTPUTS), (inputs, OUTPUTS)]
    }

    /// Writes this part's code at `start`, and adds its quality offset.
    fn describe(&self, rows: &mut [Embedding], start: usize) {
        let mut inputs = Vec::with_capacity(rows.len() * self.whitening.inputs());
        for row in &*rows {
            let wave = &row[WAVE][self.samples.clone()];
            let level = mean(wave);
            let power = wave.iter().map(|value| (value - level).powi(2)).sum::<f32>() + 1e-3;
            inputs.extend(wave.iter().map(|value| (value - level) / power.sqrt()));
            inputs.push(power.ln());
            inputs.extend(row[NOISE].iter().map(|noise| (noise / power + 1e-7).ln()));
            inputs.push(row[PACE]);
        }
        let mut inputs = self.whitening.apply(&inputs);
        inputs.iter_mut().for_each(|value| *value /= (1.0 + *value * *value / 16.0).sqrt());
        let mut outputs = self.network.apply(&inputs);
        outputs.iter_mut().zip(self.shortcut.apply(&inputs)).for_each(|(sum, x)| *sum += x);
        for (row, outputs) in rows.iter_mut().zip(outputs.chunks_exact(OUTPUTS)) {
            let direction = &outputs[..DIRECTION];
            let length = (direction.iter().map(|x| x * x).sum::<f32>() + 1e-12).sqrt();
            row[start..].iter_mut().zip(direction).for_each(|(to, value)| *to = value / length);
            row[start + DIRECTION] = outputs[DIRECTION].min(10.0).exp();
            row[CODE.end - 1] += outputs[DIRECTION + 1];
        }
    }
}

pub struct Encoder {
    parts: Vec<Part>,
    qrs: QrsMetric,
    /// Other people's beats, against which every beat's closeness is measured.
    cohort: Packed,
}

impl Encoder {
    pub fn new(
        parts: Vec<Part>,
        qrs: QrsMetric,
        weights: Weights,
        cohort: &[Shape],
    ) -> Result<Self> {
        if parts.len() != PARTS || !parts.iter().all(Part::is_sound) || cohort.len() < 2 {
            return Err(Error::Invalid("the matcher's networks or cohort are missized.".into()));
        }
        let mut encoder = Self { parts, qrs, cohort: Packed::new(&[], weights) };
        encoder.cohort = Packed::new(&Vec::from_iter(&encoder.describe(cohort)), weights);
        Ok(encoder)
    }

    /// Returns a row for each shape, and after it a `TURNED` one if its polarity is ambiguous.
    pub fn encode(&self, shapes: &[Shape]) -> Vec<Embedding> {
        let ways = shapes.iter().flat_map(|shape| [Some(*shape), turned(shape)]).flatten();
        let mut rows = self.describe(&Vec::from_iter(ways));
        for ways in rows.chunk_by_mut(is_turned) {
            let usual = mean_of_nearest(self.cohort.closeness(ways, 0..self.cohort.len()), 0);
            ways.iter_mut().for_each(|way| way[COHORT_MEAN] = usual);
        }
        rows
    }

    fn describe(&self, shapes: &[Shape]) -> Vec<Embedding> {
        let mut rows: Vec<Embedding> = vec![[0.0; _]; shapes.len()];
        for (row, shape) in rows.iter_mut().zip(shapes) {
            row[..shape.len()].copy_from_slice(shape);
            self.qrs.describe(row);
        }
        for (part, start) in self.parts.iter().zip(CODE.step_by(DIRECTION + 1)) {
            part.describe(&mut rows, start);
        }
        rows
    }
}

/// Whether `second` is `first` the other way up.
pub(super) fn is_turned(_first: &Embedding, second: &Embedding) -> bool {
    second[TURNED] != 0.0
}
