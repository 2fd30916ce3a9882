//! The one runtime: stacks of 1-D convolutions in `f32`, on the caller's thread.
//!
//! A signal is a row of channels for each instant. A dense layer is a convolution of one tap, so
//! a perceptron runs here too, with a row for each example.

use crate::simd::floats::{Floats, PANEL};
use crate::simd::slices::{dot, larger, smaller};
use crate::{Error, Result, dispatch};

/// Rows whose sums stay in registers while the inputs go by.
const ROWS: usize = 6;
/// Rows that meet all of a layer's weights before the next do, so that they stay in the cache.
const BATCH: usize = 16 * ROWS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activation {
    Linear,
    Relu,
    /// With the usual approximation by tanh.
    Gelu,
    Tanh,
}

/// A layer gives `convolution(activation(x))`, plus `x` if it is residual.
///
/// The input is padded with zeros on both sides, so that each `stride` rows give one.
#[derive(Debug, Clone, Copy)]
pub struct Geometry {
    pub activation: Activation,
    pub taps: usize,
    pub stride: usize,
    pub dilation: usize,
    pub residual: bool,
}

impl Geometry {
    pub const DENSE: Self =
        Self { activation: Activation::Linear, taps: 1, stride: 1, dilation: 1, residual: false };

    fn span(&self) -> usize {
        (self.taps - 1) * self.dilation + 1
    }
}

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Panel([f32; PANEL]);

/// Weights in panels of `PANEL` outputs: for each panel, its biases and then a row for each input.
#[derive(Debug, Clone)]
pub struct Layer {
    geometry: Geometry,
    inputs: usize,
    outputs: usize,
    panels: Vec<Panel>,
}

impl Layer {
    /// `weights` has a row for each input and a column for each bias.
    pub fn new(weights: &[f32], biases: &[f32]) -> Result<Self> {
        Self::convolution(weights, biases, Geometry::DENSE)
    }

    /// `weights` has the shape (taps, inputs, outputs).
    pub fn convolution(weights: &[f32], biases: &[f32], geometry: Geometry) -> Result<Self> {
        let (outputs, Geometry { taps, stride, dilation, residual, .. }) = (biases.len(), geometry);
        if weights.is_empty() || !weights.len().is_multiple_of(outputs * taps) {
            return Err(Error::Invalid(
                "a layer needs weights, with a column for each bias.".into(),
            ));
        }
        let inputs = weights.len() / outputs / taps;
        if dilation == 0
            || !(1..=geometry.span()).contains(&stride)
            || (residual && (stride, inputs) != (1, outputs))
        {
            return Err(Error::Invalid(format!("{geometry:?} does not fit a layer's weights.")));
        }
        let mut panels = Vec::with_capacity((taps * inputs + 1) * outputs.div_ceil(PANEL));
        for first in (0..outputs).step_by(PANEL) {
            for row in [biases].into_iter().chain(weights.chunks_exact(outputs)) {
                let padded = || std::array::from_fn(|k| row.get(first + k).copied().unwrap_or(0.0));
                panels.push(Panel(row[first..].first_chunk().copied().unwrap_or_else(padded)));
            }
        }
        Ok(Self { geometry, inputs, outputs, panels })
    }

    /// Replaces `out` with the layer's output.
    #[inline(always)]
    fn apply<S: Floats>(&self, simd: S, x: &[f32], scratch: &mut Vec<f32>, out: &mut Vec<f32>) {
        let Geometry { activation, stride, residual, .. } = self.geometry;
        let (span, panels) = (self.geometry.span(), self.outputs.div_ceil(PANEL));
        let lead = (span - stride) / 2 * self.inputs;
        out.resize(x.len() / self.inputs / stride * self.outputs, 0.0);
        for (batch, out) in out.chunks_mut(BATCH * self.outputs).enumerate() {
            let start = batch * BATCH * stride * self.inputs;
            let length = ((out.len() / self.outputs - 1) * stride + span) * self.inputs;
            let seen = &x[start.saturating_sub(lead)..x.len().min(start + length - lead)];
            let mut rows = seen;
            if seen.len() < length || activation != Activation::Linear {
                scratch.clear();
                scratch.resize(lead.saturating_sub(start), 0.0);
                scratch.extend_from_slice(seen);
                activate(activation, scratch);
                scratch.resize(length, 0.0);
                rows = scratch;
            }
            let mut panel = 0;
            while panel < panels {
                panel += match panels - panel {
                    3 | 5.. if S::PANELS >= 3 => self.columns::<3>(simd, rows, panel, out),
                    2.. if S::PANELS >= 2 => self.columns::<2>(simd, rows, panel, out),
                    _ => self.columns::<1>(simd, rows, panel, out),
                };
            }
            if residual {
                for (out, x) in out.iter_mut().zip(&x[start..]) {
                    *out += x;
                }
            }
        }
    }

    /// Computes `P` panels of every row of `out`, from `panel` on. Returns `P`.
    #[inline(always)]
    fn columns<const P: usize>(
        &self,
        simd: impl Floats,
        x: &[f32],
        panel: usize,
        out: &mut [f32],
    ) -> usize {
        let (mut row, rows) = (0, out.len() / self.outputs);
        while row < rows {
            let x = &x[row * self.geometry.stride * self.inputs..];
            let out = &mut out[row * self.outputs..];
            row += match rows - row {
                ROWS.. => self.tile::<ROWS, P>(simd, x, panel, out),
                3.. => self.tile::<3, P>(simd, x, panel, out),
                _ => self.tile::<1, P>(simd, x, panel, out),
            };
        }
        P
    }

    /// Computes `P` panels of the first `N` rows. Returns `N`.
    #[inline(always)]
    fn tile<const N: usize, const P: usize>(
        &self,
        simd: impl Floats,
        x: &[f32],
        panel: usize,
        out: &mut [f32],
    ) -> usize {
        let Geometry { taps, stride, dilation, .. } = self.geometry;
        let height = taps * self.inputs + 1;
        // Taps that follow each other in memory are one run of inputs.
        let (runs, length) = if dilation == 1 { (1, height - 1) } else { (taps, self.inputs) };
        let mut biases = [simd.panel(&[0.0; PANEL]); P];
        for (number, bias) in biases.iter_mut().enumerate() {
            *bias = simd.panel(&self.panels[(panel + number) * height].0);
        }
        let mut sums = [biases; N];
        for run in 0..runs {
            let (mut rows, mut columns) = ([&x[..length]; N], [&self.panels[..length]; P]);
            for (number, row) in rows.iter_mut().enumerate() {
                *row = &x[(number * stride + run * dilation) * self.inputs..][..length];
            }
            for (number, column) in columns.iter_mut().enumerate() {
                *column = &self.panels[(panel + number) * height + 1 + run * length..][..length];
            }
            for k in 0..length {
                let mut weights = biases;
                for (weight, column) in weights.iter_mut().zip(&columns) {
                    *weight = simd.panel(&column[k].0);
                }
                for (sums, row) in sums.iter_mut().zip(&rows) {
                    for (sum, &weight) in sums.iter_mut().zip(&weights) {
                        *sum = simd.add_scaled(*sum, row[k], weight);
                    }
                }
            }
        }
        for (row, sums) in sums.into_iter().enumerate() {
            for (number, sum) in sums.into_iter().enumerate() {
                let values = simd.panel_values(sum);
                let to = &mut out[row * self.outputs..][(panel + number) * PANEL..self.outputs];
                match to.first_chunk_mut() {
                    Some(whole) => *whole = values,
                    None => to.copy_from_slice(&values[..to.len()]),
                }
            }
        }
        N
    }
}

/// Layers, each of which takes the output of the one before.
#[derive(Debug, Clone)]
pub struct Network {
    layers: Vec<Layer>,
}

impl Network {
    pub fn new(layers: Vec<Layer>) -> Result<Self> {
        if layers.is_empty() || layers.windows(2).any(|pair| pair[0].outputs != pair[1].inputs) {
            return Err(Error::Invalid(
                "each layer must take the outputs of the one before.".into(),
            ));
        }
        Ok(Self { layers })
    }

    /// Dense layers with one activation between them. The last is linear.
    pub fn perceptron(mut layers: Vec<Layer>, activation: Activation) -> Result<Self> {
        for layer in layers.iter_mut().skip(1) {
            layer.geometry.activation = activation;
        }
        Self::new(layers)
    }

    pub fn inputs(&self) -> usize {
        self.layers[0].inputs
    }

    pub fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].outputs
    }

    /// Returns the rows of outputs for the rows of `x`.
    pub fn apply(&self, x: &[f32]) -> Vec<f32> {
        let is_dense = self.layers.iter().all(|layer| layer.geometry.taps == 1);
        // Independent rows go through all the layers a few at a time, to stay in the cache.
        let together = if is_dense { 8 * BATCH * self.inputs() } else { x.len().max(1) };
        let (mut all, mut scratch) = (Vec::new(), Vec::new());
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for rows in x.chunks(together) {
            for (depth, layer) in self.layers.iter().enumerate() {
                let x = if depth == 0 { rows } else { &before };
                dispatch!(|simd| layer.apply(simd, x, &mut scratch, &mut after));
                std::mem::swap(&mut before, &mut after);
            }
            if rows.len() == x.len() {
                return before;
            }
            all.extend_from_slice(&before);
        }
        all
    }
}

/// Returns `a` times `b`, where `b` has `columns` columns and a row for each column of `a`.
pub fn matmul(a: &[f32], b: &[f32], columns: usize) -> Result<Vec<f32>> {
    if columns == 1 && !b.is_empty() {
        let mut out = vec![0.0; a.len() / b.len()];
        dispatch!(|_| for (out, row) in out.iter_mut().zip(a.chunks_exact(b.len())) {
            *out = dot(row, b);
        });
        return Ok(out);
    }
    Ok(Network::new(vec![Layer::new(b, &vec![0.0; columns])?])?.apply(a))
}

/// Gives a row for each `group` rows of `x`: the mean of each rectified column, then its maximum.
pub fn pool(x: &[f32], columns: usize, group: usize) -> Result<Vec<f32>> {
    if columns == 0 || group == 0 || !x.len().is_multiple_of(columns * group) {
        return Err(Error::Invalid("the rows to pool must make whole groups.".into()));
    }
    let mut out = vec![0.0; 2 * x.len() / group];
    dispatch!(|_| {
        for (out, rows) in out.chunks_exact_mut(2 * columns).zip(x.chunks_exact(columns * group)) {
            let (means, maxima) = out.split_at_mut(columns);
            for row in rows.chunks_exact(columns) {
                for ((mean, maximum), &value) in means.iter_mut().zip(&mut *maxima).zip(row) {
                    *mean += larger(value, 0.0) * (1.0 / group as f32);
                    *maximum = larger(*maximum, value);
                }
            }
        }
    });
    Ok(out)
}

#[inline(always)]
fn activate(activation: Activation, values: &mut [f32]) {
    macro_rules! each {
        (|$x:ident| $body:expr) => {
            for value in values {
                let $x = *value;
                *value = $body;
            }
        };
    }
    match activation {
        Activation::Linear => {}
        Activation::Relu => each!(|x| larger(0.0, x)),
        Activation::Gelu => {
            each!(|x| 0.5 * x * (1.0 + tanh(0.797_884_6 * (x + 0.044_715 * x * x * x))));
        }
        Activation::Tanh => each!(|x| tanh(x)),
    }
}

/// Lambert's continued fraction at half of `x`, then the formula for twice the angle.
#[inline(always)]
fn tanh(x: f32) -> f32 {
    let half = 0.5 * smaller(9.0, larger(-9.0, x));
    let square = half * half;
    let above = half * (135_135.0 + square * (17_325.0 + square * (378.0 + square)));
    let below = 135_135.0 + square * (62_370.0 + square * (3150.0 + square * 28.0));
    2.0 * above * below / (above * above + below * below)
}
