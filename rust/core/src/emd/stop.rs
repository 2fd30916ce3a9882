//! When a mode has been sifted enough.

use super::extrema::Convention;

#[derive(Debug, Clone, Copy)]
pub struct Sifting {
    pub stop: Stop,
    pub most_sifts: usize,
    pub convention: Convention,
}

/// All but the first two also want an intrinsic mode function's counts: see [`Counts::agree`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stop {
    /// Only after the most sifts.
    Fixed,
    /// The mean envelope held less than this share of the mode's energy.
    Energy(f64),
    /// The same, for an intrinsic mode function.
    Imf(f64),
    /// This many sifts in a row have left the same counts (Huang et al. 2003).
    SNumber(usize),
    Rilling(Rilling),
}

/// Bounds on the mean envelope as a share of the amplitude (Rilling, Flandrin and Gonçalves 2003).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rilling {
    pub mostly: f64,
    pub everywhere: f64,
    /// The share of the samples that may pass `mostly`.
    pub exempt: f64,
}

impl Rilling {
    /// Takes the size of the mean envelope and the amplitude at each sample.
    #[inline(always)]
    pub fn holds(self, samples: impl ExactSizeIterator<Item = (f64, f64)>) -> bool {
        let (allowed, mut over, mut far_over) = (self.exempt * samples.len() as f64, 0_u64, 0_u64);
        for (mean, amplitude) in samples {
            over += u64::from(mean > self.mostly * amplitude);
            far_over += u64::from(mean > self.everywhere * amplitude);
        }
        far_over == 0 && over as f64 <= allowed
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Counts {
    pub extrema: usize,
    pub zero_crossings: usize,
}

impl Counts {
    pub fn agree(self) -> bool {
        self.extrema.abs_diff(self.zero_crossings) <= 1
    }
}

impl Sifting {
    pub fn fixed(sifts: usize) -> Self {
        Self { stop: Stop::Fixed, most_sifts: sifts, convention: Convention::Natural }
    }
}
