//! Brings a signal to a size of about 1, so that no threshold depends on its unit.

use crate::batch::{power_of_two_below, require_single_range, unit_of};
use crate::simd::lanes::{Float, MOST_LANES};
use crate::{Error, Result, dispatch};

/// Single precision counts samples exactly up to twice this, which the mirrored knots may need.
const MOST_SINGLE_SAMPLES: usize = 8_000_000;

#[derive(Clone, Copy)]
pub struct Scale {
    pub offset: f64,
    pub unit: f64,
}

impl Scale {
    /// Single precision has no digits to spare for an offset, so it also centres the signal.
    pub fn of<T: Float>(signal: &[f64]) -> Result<Self> {
        let unit = unit_of(signal)?;
        if !T::IS_SINGLE {
            return Ok(Self { offset: 0.0, unit });
        }
        require_single_range(unit)?;
        if signal.len() > MOST_SINGLE_SAMPLES {
            return Err(Error::Invalid(format!(
                "the signal has {} samples; float32 allows {MOST_SINGLE_SAMPLES}. Use float64.",
                signal.len()
            )));
        }
        let [low, high] = dispatch!(|_| range(signal));
        let unit = power_of_two_below(((high - low) / 2.0).max(1e-300));
        Ok(Self { offset: (low + high) / 2.0, unit })
    }

    pub fn shrink<T: Float>(self, signal: &[f64], scaled: &mut [T]) {
        let factor = self.unit.recip();
        dispatch!(|_| for (scaled, value) in scaled.iter_mut().zip(signal) {
            *scaled = T::of((value - self.offset) * factor);
        });
    }

    pub fn restore_mode<T: Float>(self, scaled: &[T], mode: &mut [T]) {
        let unit = T::of(self.unit);
        dispatch!(|_| for (value, &scaled) in mode.iter_mut().zip(scaled) {
            *value = scaled * unit;
        });
    }

    pub fn restore_residue<T: Float>(self, residue: &mut [T]) {
        let (unit, offset) = (T::of(self.unit), T::of(self.offset));
        dispatch!(|_| for value in residue.iter_mut() {
            *value = *value * unit + offset;
        });
    }
}

#[inline(always)]
fn range(signal: &[f64]) -> [f64; 2] {
    let (mut low, mut high) = ([signal[0]; MOST_LANES], [signal[0]; MOST_LANES]);
    let (vectors, rest) = signal.as_chunks::<MOST_LANES>();
    for vector in vectors {
        for (lane, &value) in vector.iter().enumerate() {
            low[lane] = if value < low[lane] { value } else { low[lane] };
            high[lane] = if value > high[lane] { value } else { high[lane] };
        }
    }
    let extreme = |lanes: [f64; MOST_LANES], pick: fn(f64, f64) -> f64| {
        lanes.iter().chain(rest).copied().fold(signal[0], pick)
    };
    [extreme(low, f64::min), extreme(high, f64::max)]
}

pub fn deviation<T: Float>(values: &[T]) -> f64 {
    // Measured from the first value, a constant has none at all rather than rounding error.
    let (first, count) = (values[0].double(), values.len() as f64);
    let shifted = values.iter().map(|value| value.double() - first);
    let mean = shifted.clone().sum::<f64>() / count;
    (shifted.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
}
