//! The default matcher: from beats to embeddings, and from embeddings to scores.
//!
//! An embedding is a row of `f32` for one shape of beat in one lead. The constants give its columns.

pub mod calibration;
pub mod closeness;
pub mod encoder;
mod peers;
pub mod qrs;
pub mod search;
pub mod shapes;

use std::ops::Range;

/// The lead's number: the six limb leads, the six chest leads, then channels with no such name.
pub const LEAD: usize = 0;
/// The logarithm of the height of the lead's usual QRS, in the recording's unit.
pub const SIZE: usize = 1;
/// What the wave is multiplied by to have the recording's polarity.
pub const SIGN: usize = 2;
/// The decades of false-match rate that this shape gives up to the lead's other shapes.
pub const PENALTY: usize = 3;
/// The mean closeness to the nearest of the cohort.
pub const COHORT_MEAN: usize = 4;
/// 1 if this is the row before it, the other way up.
pub const TURNED: usize = 5;
/// 1 if the recording's unit is millivolts, so that `SIZE` compares with another day's.
pub const MILLIVOLTS: usize = 6;
pub const WAVE: Range<usize> = 7..7 + GRID;
pub const NOISE: Range<usize> = WAVE.end..WAVE.end + BANDS;
pub const PACE: usize = NOISE.end;
/// For each part a direction and its uncertainty, then the sum of the parts' quality offsets.
pub const CODE: Range<usize> = PACE + 1..PACE + 2 + PARTS * (DIRECTION + 1);
pub const CENTRE: Range<usize> = CODE.end..CODE.end + QRS_AXES;
pub const FORM: Range<usize> = CENTRE.end..CENTRE.end + TERMS;

pub const LEADS: usize = 19;
pub const GRID: usize = 72;
pub const BANDS: usize = 6;
pub const PARTS: usize = 6;
pub const DIRECTION: usize = 24;
pub const QRS_AXES: usize = 16;
/// The terms of a quadratic in `QRS_AXES` variables.
pub const TERMS: usize = (QRS_AXES + 1) * (QRS_AXES + 2) / 2;

/// The columns of an embedding that nothing learned has a part in.
pub type Shape = [f32; CODE.start];
pub type Embedding = [f32; FORM.end];
