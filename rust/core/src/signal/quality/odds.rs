//! Runs the quality network: on each beat among its neighbours, and then on each passage.

use super::features::FEATURES;
use crate::network::Network;
use crate::simd::slices::add_scaled;
use crate::{Error, Result, dispatch};

/// A passage is two blocks of this many beats, and overlaps the next by one.
pub const BLOCK: usize = 32;
/// What a passage may be. The first kind is an ECG.
pub const KINDS: usize = 6;
const WIDTH: usize = 24;
const SUMMARY: usize = 5 + 2 * WIDTH + FEATURES;
const LONGEST_CYCLE_SECONDS: f64 = 2.0;

type Code = [f32; WIDTH];

#[derive(Debug, Clone, Copy)]
pub struct QualityNetwork<'a> {
    pub encoder: &'a Network,
    pub beat: &'a Network,
    pub passage: &'a Network,
}

#[derive(Debug, Clone, Default)]
pub struct Odds {
    /// The log odds that each beat is readable, and that the interval after it is.
    pub beats: Vec<[f32; 2]>,
    /// The log chance of each kind, plus a constant.
    pub passages: Vec<[f32; KINDS]>,
}

impl QualityNetwork<'_> {
    pub fn odds(self, features: &[[f32; FEATURES]], centres: &[f64]) -> Result<Odds> {
        let shapes = [self.encoder, self.beat, self.passage].map(|n| (n.inputs(), n.outputs()));
        if shapes != [(FEATURES, WIDTH), (4 * WIDTH, 2), (SUMMARY, KINDS)]
            || features.len() != centres.len()
        {
            return Err(Error::Invalid("the quality network does not fit its inputs.".into()));
        }
        let codes = self.encoder.apply(features.as_flattened());
        let codes = codes.as_chunks::<WIDTH>().0;
        let mut beats = Vec::with_capacity(codes.len());
        for first in (0..codes.len()).step_by(3 * BLOCK) {
            let rows = dispatch!(|_| with_neighbours(codes, first, 3 * BLOCK));
            beats.extend(self.beat.apply(rows.as_flattened().as_flattened()).as_chunks::<2>().0);
        }
        let summaries = dispatch!(|_| summaries(features, centres, codes, &beats));
        let passages = self.passage.apply(summaries.as_flattened()).as_chunks().0.to_vec();
        Ok(Odds { beats, passages })
    }
}

/// Each beat's code, the next one's, and the means of the 5 and of the 15 around it.
#[inline(always)]
fn with_neighbours(codes: &[Code], first: usize, count: usize) -> Vec<[Code; 4]> {
    let mut rows = Vec::with_capacity(count);
    for k in first..codes.len().min(first + count) {
        let mut row = [codes[k], codes.get(k + 1).copied().unwrap_or_default(), [0.0; _], [0.0; _]];
        for (mean, reach) in row[2..].iter_mut().zip([2, 7]) {
            let around = &codes[k.saturating_sub(reach)..codes.len().min(k + reach + 1)];
            let mut sum = [0.0; WIDTH];
            for code in around {
                add_scaled(&mut sum, 1.0, code);
            }
            add_scaled(mean, 1.0 / around.len() as f32, &sum);
        }
        rows.push(row);
    }
    rows
}

#[inline(always)]
fn summaries(
    features: &[[f32; FEATURES]],
    centres: &[f64],
    codes: &[Code],
    odds: &[[f32; 2]],
) -> Vec<[f32; SUMMARY]> {
    // Beats and seconds, all and readable; a spare; the codes, all and readable; the features.
    let mut blocks = vec![[0.0; SUMMARY]; codes.len().div_ceil(BLOCK).max(2)];
    for (k, code) in codes.iter().enumerate() {
        let wait = centres.get(k + 1).map_or(1.0, |next| (next - centres[k]).abs());
        let seconds = wait.min(LONGEST_CYCLE_SECONDS) as f32;
        let (chance, sums) = (1.0 / (1.0 + (-odds[k][0].max(-30.0)).exp()), &mut blocks[k / BLOCK]);
        add_scaled(&mut sums[..4], 1.0, &[1.0, seconds, chance, chance * seconds]);
        add_scaled(&mut sums[5..][..WIDTH], 1.0, code);
        add_scaled(&mut sums[5 + WIDTH..][..WIDTH], chance, code);
        add_scaled(&mut sums[5 + 2 * WIDTH..], 1.0, &features[k]);
    }
    let mut rows = Vec::with_capacity(blocks.len());
    for pair in blocks.windows(2) {
        let mut row = pair[0];
        add_scaled(&mut row, 1.0, &pair[1]);
        let (beats, readable) = (row[0].max(1.0), row[2]);
        row[4] = readable;
        for (k, value) in row.iter_mut().enumerate() {
            *value = match k {
                ..4 => value.ln_1p(),
                _ if (5 + WIDTH..5 + 2 * WIDTH).contains(&k) => *value / (readable + 1.0),
                _ => *value / beats,
            };
        }
        rows.push(row);
    }
    rows
}
