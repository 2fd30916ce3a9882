//! Makes raw samples safe to filter: no gaps, no offset and no one-sample spikes.

use super::tape::Tape;
use crate::simd::{AHEAD, Simd};

/// Larger samples count as missing, so that no square overflows.
const LARGEST: f64 = 1e150;
/// After a longer gap the signal resumes from the level at which it stopped.
const BRIEF_GAP_SECONDS: f64 = 0.05;
/// Not a round number, so that samples in whole counts never tie with it.
#[expect(clippy::approx_constant, reason = "it is not an angle")]
const SPIKE_RATIO: f64 = 6.283;

#[inline(always)]
pub fn is_present(x: f64) -> bool {
    x.abs() < LARGEST
}

#[derive(Debug, Clone)]
pub struct Repair {
    pub samples: Tape<f64>,
    /// The last four samples, before spikes are removed.
    window: Vec<f64>,
    offset: f64,
    missing: u64,
    brief_gap: u64,
}

impl Repair {
    /// The signal is taken to rest at its first value for `lead_in` samples before it starts.
    pub fn new(fs: f64, lead_in: i64) -> Self {
        let mut samples = Tape::starting_at(-lead_in);
        samples.items.resize(lead_in as usize - 2, 0.0);
        let brief_gap = (BRIEF_GAP_SECONDS * fs) as u64;
        Self { samples, window: vec![0.0; 4], offset: 0.0, missing: brief_gap + 1, brief_gap }
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, chunk: &[f64]) {
        let (known, count) = (self.samples.items.len(), chunk.len());
        self.samples.items.resize(known + count, 0.0);
        // With no gap in it, all but the chunk's first samples are done straight from the input.
        let (head, out) = (count.min(4), &mut self.samples.items[known..]);
        let is_whole = self.missing == 0
            && count > head
            && chunk[..head].iter().all(|&x| is_present(x))
            && despike(simd, chunk, self.offset, &mut out[head..]);
        let mut window = std::mem::take(&mut self.window);
        for &x in if is_whole { &chunk[..head] } else { chunk } {
            window.push(self.bridge(x, window[window.len() - 1]));
        }
        despike(simd, &window, 0.0, &mut self.samples.items[known..][..window.len() - 4]);
        if is_whole {
            window.extend(chunk[count - 4..].iter().map(|x| x - self.offset));
        }
        window.drain(..window.len() - 4);
        self.window = window;
    }

    #[inline(always)]
    fn bridge(&mut self, x: f64, held: f64) -> f64 {
        if is_present(x) {
            if self.missing > self.brief_gap {
                self.offset = x - held;
            }
            self.missing = 0;
            x - self.offset
        } else {
            self.missing += 1;
            held
        }
    }
}

/// Writes the middle of each five of `x`, less `offset`, or for a spike the mean of its neighbours.
/// Returns whether all but the first four of `x` are present.
#[inline(always)]
fn despike<S: Simd>(simd: S, x: &[f64], offset: f64, out: &mut [f64]) -> bool {
    const RUN: usize = 64;
    let mut absent = 0_u64;
    for (first, out) in (0..).step_by(RUN).zip(out.chunks_mut(RUN)) {
        for line in (0..RUN).step_by(8) {
            simd.prefetch(x.as_ptr().wrapping_add(first + line + 2 * AHEAD));
        }
        let w = &x[first..][..out.len() + 4];
        for i in 0..out.len() {
            let (a, b, c) = (w[i] - offset, w[i + 1] - offset, w[i + 2] - offset);
            let (d, e) = (w[i + 3] - offset, w[i + 4] - offset);
            let beside = (b - a).abs() + (d - b).abs() + (e - d).abs();
            let between = 0.5 * (b + d);
            out[i] = if (c - between).abs() > SPIKE_RATIO * beside { between } else { c };
            absent |= u64::from(!is_present(w[i + 4]));
        }
    }
    absent == 0
}
