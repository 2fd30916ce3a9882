//! The cosine transform (DCT-II) and its inverse, through one real FFT of the same length.

use std::f64::consts::FRAC_PI_2;

use realfft::FftNum;
use realfft::num_complex::Complex;

use crate::fourier::Fourier;
use crate::simd::lanes::Float;
use crate::watch::Watch;
use crate::{Result, dispatch};

/// Phases are products of a coarse and a fine factor, so that few sines are computed or held.
const FINE: usize = 64;

/// Transforms of one length.
pub struct Cosine<T> {
    fourier: Fourier<T>,
    coarse: Vec<Complex<T>>,
    fine: Vec<Complex<T>>,
}

impl<T: Float + FftNum> Cosine<T> {
    pub fn new(len: usize, watch: &Watch) -> Result<Self> {
        let phase = |bin: usize| {
            let (sin, cos) = (-FRAC_PI_2 * bin as f64 / len as f64).sin_cos();
            Complex::new(T::of(cos), T::of(sin))
        };
        Ok(Self {
            fourier: Fourier::new(len, watch)?,
            coarse: (0..=len / 2).step_by(FINE).map(phase).collect(),
            fine: (1..=FINE).map(phase).collect(),
        })
    }

    /// Writes the coefficients of `factor` times a signal.
    pub fn forward(
        mut self,
        signal: &[f64],
        factor: f64,
        coefficients: &mut [T],
        watch: &Watch,
    ) -> Result<Self> {
        // Even samples ascend, and then odd ones descend.
        let len = signal.len();
        let (even, odd) = self.fourier.samples.split_at_mut(len.div_ceil(2));
        for (slot, pair) in even.iter_mut().zip(signal.chunks(2)) {
            *slot = T::of(pair[0] * factor);
        }
        for (slot, pair) in odd.iter_mut().rev().zip(signal.chunks_exact(2)) {
            *slot = T::of(pair[1] * factor);
        }
        self.fourier = self.fourier.forward(watch)?;
        coefficients[0] = self.fourier.spectrum[0].re;
        for (bin, value) in self.fourier.spectrum.iter().enumerate().skip(1) {
            let turned = value * (self.coarse[(bin - 1) / FINE] * self.fine[(bin - 1) % FINE]);
            (coefficients[len - bin], coefficients[bin]) = (-turned.im, turned.re);
        }
        Ok(self)
    }

    /// Replaces coefficients by `factor` times their signal.
    pub fn inverse(mut self, values: &mut [T], factor: f64, watch: &Watch) -> Result<Self> {
        let len = values.len();
        let (rising, falling) = (values[1..].chunks(FINE), values.rchunks(FINE));
        self.fourier.spectrum[0] = values[0].into();
        let runs = self.fourier.spectrum[1..].chunks_mut(FINE).zip(rising.zip(falling));
        dispatch!(|_| for ((bins, (rising, falling)), coarse) in runs.zip(&self.coarse) {
            let parts = rising.iter().zip(falling.iter().rev());
            for ((bin, (&rising, &falling)), fine) in bins.iter_mut().zip(parts).zip(&self.fine) {
                *bin = Complex::new(rising, -falling) * (coarse * fine).conj();
            }
        });
        self.fourier = self.fourier.inverse(watch)?;
        let factor = T::of(factor / len as f64);
        let (even, odd) = self.fourier.samples.split_at(len.div_ceil(2));
        let (pairs, last) = values.as_chunks_mut();
        for ((pair, &even), &odd) in pairs.iter_mut().zip(even).zip(odd.iter().rev()) {
            *pair = [even * factor, odd * factor];
        }
        last.fill(even[even.len() - 1] * factor);
        Ok(self)
    }
}
