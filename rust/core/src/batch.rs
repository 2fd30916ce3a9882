//! Rows of equal length, and the checks that every kernel makes on them.

use crate::parallel::Workers;
use crate::simd::Simd;
use crate::{Error, Result, dispatch};

/// The most values that one call returns or holds: 16 GiB of `f64`.
pub const MOST_VALUES: usize = 1 << 31;

/// Modes can overshoot their signal, and must still be finite.
const LARGEST_SAMPLE: f64 = 1e290;
const LARGEST_SINGLE: f64 = 1e30;

/// A row-major matrix: a batch of signals, or of points.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    values: &'a [f64],
    columns: usize,
}

impl<'a> Batch<'a> {
    pub fn new(values: &'a [f64], columns: usize) -> Self {
        assert!(values.len().is_multiple_of(columns), "rows must be whole");
        Self { values, columns }
    }

    pub fn single(signal: &'a [f64]) -> Self {
        Self::new(signal, signal.len())
    }

    pub fn values(self) -> &'a [f64] {
        self.values
    }

    pub fn columns(self) -> usize {
        self.columns
    }

    pub fn rows(self) -> usize {
        self.values.len().checked_div(self.columns).unwrap_or(0)
    }

    #[inline(always)]
    pub fn row(self, index: usize) -> &'a [f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn iter(self) -> std::slice::ChunksExact<'a, f64> {
        self.values.chunks_exact(self.columns.max(1))
    }

    pub fn require_length(self, minimum: usize) -> Result<()> {
        if self.columns < minimum {
            return Err(Error::TooShort { minimum, found: self.columns });
        }
        Ok(())
    }

    /// Joins each run of `channels` rows into one. They are checked first, so that an error names
    /// the row as the caller knows it.
    pub fn grouped(self, channels: usize, fewest_samples: usize) -> Result<Self> {
        self.require_length(fewest_samples)?;
        if channels == 1 {
            return Ok(self);
        }
        for (row, signal) in self.iter().enumerate() {
            unit_of(signal).map_err(|cause| Error::InRow { row, cause: Box::new(cause) })?;
        }
        Ok(Self::new(self.values, channels * self.columns))
    }

    /// Runs `work` on each row and its output, across threads. An error names its row.
    pub fn for_each_row<Out: Send, Scratch>(
        self,
        outputs: impl ExactSizeIterator<Item = Out> + Send,
        workers: Workers,
        nanoseconds: usize,
        scratch: impl Fn() -> Scratch + Sync,
        work: impl Fn(&mut Scratch, &[f64], Out) -> Result<()> + Sync,
    ) -> Result<()> {
        let jobs = self.iter().zip(outputs).enumerate();
        workers.for_each(jobs, nanoseconds, scratch, |scratch, (row, (signal, output))| {
            work(scratch, signal, output).map_err(|cause| match self.rows() {
                1 => cause,
                _ => Error::InRow { row, cause: Box::new(cause) },
            })
        })
    }
}

/// Where modes and residues go. Neither need be cleared, which would be work for one thread alone.
///
/// `modes` has room for rows × the mode limit × samples. It comes to start with rows × the most
/// modes of any row × samples, where a row with fewer ends in modes of zeros.
pub struct Parts<'a, T = f64> {
    pub modes: &'a mut [T],
    pub residues: &'a mut [T],
}

/// Returns the number of values in an array of this shape, or refuses one past the limit.
pub fn checked_size(shape: &[usize]) -> Result<usize> {
    let size = shape.iter().fold(1_usize, |size, &side| size.saturating_mul(side));
    if size > MOST_VALUES {
        return Err(Error::Invalid(format!(
            "this call needs an array of shape {shape:?}, over the limit of {MOST_VALUES} values. \
             Split the input, or ask for less."
        )));
    }
    Ok(size)
}

/// An array of this shape, or an error where a plain allocation would abort the process.
pub fn zeros<T: bytemuck::Zeroable>(shape: &[usize]) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(checked_size(shape)?).map_err(|()| {
        Error::Invalid(format!(
            "there is not enough memory for an array of shape {shape:?}. \
             Split the input, or ask for less."
        ))
    })
}

/// Returns the largest magnitude in `signal`, or the position of its first NaN or infinity.
pub fn finite_peak(signal: &[f64]) -> Result<f64> {
    let peak = dispatch!(|simd| peak_or_nan(simd, signal));
    if peak.is_finite() {
        return Ok(peak);
    }
    let position = signal.iter().position(|value| !value.is_finite());
    Err(Error::NotFinite { position: position.expect("a value made the peak non-finite") })
}

#[inline(always)]
fn peak_or_nan<S: Simd>(simd: S, signal: &[f64]) -> f64 {
    let zero = simd.splat(0.0);
    let (mut peak, mut poison) = (zero, zero);
    let pairs = signal.chunks_exact(2 * S::LANES);
    let tail = pairs.remainder();
    for pair in pairs {
        let (a, b) = (simd.load(pair), simd.load(&pair[S::LANES..]));
        peak = simd.max(peak, simd.max(simd.abs(a), simd.abs(b)));
        // Zero times a value is NaN exactly when the value is not finite.
        poison = poison + simd.mul_add(a, zero, b * zero);
    }
    let peak = -simd.least(zero - peak);
    let poison = simd.sum(poison) + tail.iter().map(|value| value * 0.0).sum::<f64>();
    tail.iter().fold(peak, |peak, value| peak.max(value.abs())) + poison
}

/// The power of two near the signal's peak. Dividing by it is exact, and keeps squares in range.
pub fn unit_of(signal: &[f64]) -> Result<f64> {
    let peak = finite_peak(signal)?;
    if peak > LARGEST_SAMPLE {
        return Err(Error::Invalid(format!(
            "the signal reaches {peak:e}, over the limit of {LARGEST_SAMPLE:e}. Scale it down."
        )));
    }
    Ok(power_of_two_below(peak.max(1e-300)))
}

/// Refuses a signal of this [`unit_of`] if its modes would not be finite in single precision.
pub fn require_single_range(unit: f64) -> Result<()> {
    // The unit of a signal of zeros is smaller still.
    if unit > LARGEST_SINGLE || (1e-299..LARGEST_SINGLE.recip()).contains(&unit) {
        return Err(Error::Invalid(format!(
            "the signal's size is about {unit:.0e}, beyond the range of float32. Rescale it."
        )));
    }
    Ok(())
}

#[inline(always)]
pub fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}
