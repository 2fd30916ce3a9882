//! Empirical mode decomposition, and its ensemble, masked and multivariate forms.

mod curve;
mod ensemble;
mod envelopes;
mod extrema;
mod masking;
mod mirror;
mod multivariate;
mod ordered_sum;
mod reduction;
mod scale;
mod sifter;
mod splines;
mod stop;
mod tile;

pub use ensemble::{Ensemble, white_noise};
pub use extrema::Convention;
pub use masking::Masking;
pub use multivariate::Multivariate;
pub use stop::{Rilling, Sifting, Stop};

use crate::Result;
use crate::batch::{Batch, Parts};
use crate::parallel::Workers;
use crate::simd::lanes::Float;
use scale::Scale;
use sifter::Sifter;

/// Fewer samples cannot hold an extremum.
const FEWEST_SAMPLES: usize = 3;
/// Each mode has about half the extrema of the one before, so no real signal comes near this.
pub const MOST_MODES: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct Emd {
    pub max_modes: Option<usize>,
    pub sifting: Sifting,
}

/// Where one signal's decomposition goes.
struct Output<'a, T = f64> {
    row: usize,
    modes: &'a mut [T],
    residue: &'a mut [T],
}

impl Emd {
    /// Returns each row's number of modes. Progress is [`Emd::mode_limit`] steps a row.
    pub fn decompose<T: Float>(
        &self,
        signals: Batch,
        parts: Parts<T>,
        workers: Workers,
    ) -> Result<Vec<usize>> {
        let (samples, limit) = (signals.columns(), self.mode_limit(signals.columns()));
        let scratch = || Sifter::new(samples, self.sifting);
        decompose_rows(signals, parts, workers, scratch, |sifter, signal, out| {
            let (scale, mut count) = (Scale::of::<T>(signal)?, 0);
            scale.shrink(signal, out.residue);
            for mode in out.modes.chunks_exact_mut(samples) {
                if !sifter.extract(out.residue, workers.watch)? {
                    break;
                }
                scale.restore_mode(sifter.mode(), mode);
                workers.watch.advance(1);
                count += 1;
            }
            workers.watch.advance(limit - count);
            scale.restore_residue(out.residue);
            Ok(count)
        })
    }

    /// The most modes taken from a signal of this length. The margin over log₂ is for the extra
    /// modes that heavy sifting splits off.
    pub fn mode_limit(&self, samples: usize) -> usize {
        let natural = (2 * samples.max(1).ilog2() as usize + 4).min(MOST_MODES);
        self.max_modes.map_or(natural, |wanted| wanted.min(natural))
    }

    /// Noise and masks make a dyadic filter bank: by default, a mode for each octave but the last.
    pub fn octave_limit(&self, samples: usize) -> usize {
        let octaves = (samples.max(4).ilog2() - 1) as usize;
        Self { max_modes: self.max_modes.or(Some(octaves)), ..*self }.mode_limit(samples)
    }
}

/// Runs `work`, which returns how many modes it wrote, on each row, and closes up the unused ones.
fn decompose_rows<T: Float, Scratch>(
    signals: Batch,
    Parts { modes, residues }: Parts<T>,
    workers: Workers,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(&mut Scratch, &[f64], Output<T>) -> Result<usize> + Sync,
) -> Result<Vec<usize>> {
    signals.require_length(FEWEST_SAMPLES)?;
    let (samples, room) = (signals.columns(), modes.len() / signals.rows().max(1));
    let mut counts = vec![0; signals.rows()];
    let outputs = modes.chunks_mut(room).zip(residues.chunks_mut(samples)).zip(&mut counts);
    signals.for_each_row(
        outputs.enumerate(),
        workers,
        5 * room,
        scratch,
        |scratch, signal, out| {
            let (row, ((modes, residue), count)) = out;
            *count = work(scratch, signal, Output { row, modes, residue })?;
            Ok(())
        },
    )?;
    let kept = counts.iter().max().map_or(0, |most| most * samples);
    for (row, count) in counts.iter().enumerate() {
        if row > 0 && kept < room {
            modes.copy_within(row * room..row * room + count * samples, row * kept);
        }
        modes[row * kept..][count * samples..kept].fill(T::of(0.0));
    }
    Ok(counts)
}
