//! Real Fourier transforms of one length, which Ctrl-C need not wait for.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

use crate::Result;
use crate::pages::prefer_huge_pages;
use crate::watch::Watch;

/// Beyond this length a plan is too large to keep between calls, and a step can delay Ctrl-C.
const LONG: usize = 1 << 19;

#[derive(Clone)]
struct Plan<T> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
}

impl<T: FftNum> Plan<T> {
    fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(len), inverse: planner.plan_fft_inverse(len) }
    }

    /// Each thread keeps its last plan, since callers tend to repeat a length.
    fn of(len: usize) -> Self {
        thread_local!(static LAST: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) });
        if len > LONG {
            return Self::new(len);
        }
        LAST.with_borrow_mut(|last| {
            let kept = last.as_ref().and_then(|plan| plan.downcast_ref::<Self>());
            kept.filter(|plan| plan.forward.len() == len).cloned().unwrap_or_else(|| {
                let plan = Self::new(len);
                *last = Some(Box::new(plan.clone()));
                plan
            })
        })
    }
}

/// A plan and its buffers. A transform takes it by value, because a stop leaves it behind.
pub struct Fourier<T = f64> {
    plan: Plan<T>,
    pub samples: Vec<T>,
    /// From zero to half the sampling rate.
    pub spectrum: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: FftNum> Fourier<T> {
    pub fn new(len: usize, watch: &Watch) -> Result<Self> {
        watched(len, watch, move || {
            let plan = Plan::<T>::of(len);
            let scratch = plan.forward.get_scratch_len().max(plan.inverse.get_scratch_len());
            Self {
                samples: filled(len, T::zero()),
                spectrum: filled(len / 2 + 1, T::zero().into()),
                scratch: filled(scratch, T::zero().into()),
                plan,
            }
        })
    }

    /// Fills `spectrum`, and spoils `samples`.
    pub fn forward(mut self, watch: &Watch) -> Result<Self> {
        watched(self.samples.len(), watch, move || {
            (self.plan.forward)
                .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
                .expect("the buffers were made for this plan");
            self
        })
    }

    /// Fills `samples`, too large by a factor of their number, and spoils `spectrum`.
    /// The bins at zero and at half the rate count only by their real parts.
    pub fn inverse(mut self, watch: &Watch) -> Result<Self> {
        let len = self.samples.len();
        self.spectrum[0].im = T::zero();
        if len.is_multiple_of(2) {
            self.spectrum[len / 2].im = T::zero();
        }
        watched(len, watch, move || {
            (self.plan.inverse)
                .process_with_scratch(&mut self.spectrum, &mut self.samples, &mut self.scratch)
                .expect("the buffers were made for this plan, and the end bins are real");
            self
        })
    }
}

fn filled<T: Clone>(len: usize, value: T) -> Vec<T> {
    let mut values = Vec::with_capacity(len);
    prefer_huge_pages(values.spare_capacity_mut());
    values.resize(len, value);
    values
}

/// Runs a step of the FFT library, which cannot be stopped, on another thread if it is long.
fn watched<T: Send + 'static>(
    len: usize,
    watch: &Watch,
    step: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    if len > LONG { watch.abandonable(step) } else { watch.check().map(|()| step()) }
}
