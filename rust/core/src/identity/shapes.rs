//! A shape is an averaged beat at a standard heart rate, with the noise that is left in it.

use std::array::from_fn;
use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use realfft::{RealFftPlanner, RealToComplex};

use super::{BANDS, GRID, LEAD, MILLIVOLTS, NOISE, PACE, PENALTY, SIGN, SIZE, Shape, TURNED, WAVE};
use crate::Result;
use crate::signal::RATE;
use crate::signal::averaging::{AverageBeat, POINTS, average};

const GRID_RATE: f32 = 100.0;
/// Points before the centre of the QRS: in a shape, and in an averaged beat.
const BEFORE: (f32, f32) = (28.0, 88.0);
const QRS: Range<usize> = WAVE.start + 20..WAVE.start + 39;
const AVERAGED_QRS: Range<usize> = 68..108;
const BAND_EDGES: [f32; BANDS + 1] = [0.0, 1.5, 3.0, 6.0, 12.0, 24.0, 47.0];
const STANDARD_INTERVAL: f32 = 0.8;
/// The QT interval follows this power of the beat interval; the PR interval hardly follows it.
const QT_POWER: f32 = 0.45;
const PR_POWER: f32 = 0.1;
const RARER_SHAPE_WEIGHT: f32 = 0.25;
/// With swings this near in size, another day's QRS may be taken the other way up.
const AMBIGUOUS_SWING: f32 = 0.2;
const SPECTRUM: usize = 512;

static FOURIER: LazyLock<Arc<dyn RealToComplex<f32>>> =
    LazyLock::new(|| RealFftPlanner::new().plan_fft_forward(SPECTRUM));
static TAPER: LazyLock<[f32; POINTS]> = LazyLock::new(|| {
    from_fn(|k| (0.5 - 0.5 * (TAU * k as f32 / (POINTS - 1) as f32).cos()).max(0.0).sqrt())
});

/// One lead's conditioned signal, which times `scale` is in the recording's unit, and its beats.
pub struct Lead<'a> {
    pub number: usize,
    pub values: &'a [f32],
    pub scale: f64,
    pub millivolts: bool,
    pub centres: &'a [f64],
    pub good: &'a [bool],
}

/// Returns each shape that recurs in a lead, the usual one first.
pub fn shapes(lead: &Lead<'_>) -> Result<Vec<Shape>> {
    let chosen = Vec::from_iter((0..lead.good.len()).filter(|&k| lead.good[k]));
    let beats = average(lead.values, lead.centres, &chosen)?;
    let Some(usual) = beats.first() else { return Ok(Vec::new()) };
    let size = (deviation(&usual.wave[AVERAGED_QRS]) + f64::MIN_POSITIVE).ln() + lead.scale.ln();
    let total = 1.0 + RARER_SHAPE_WEIGHT * (beats.len() - 1) as f32;
    let mut shapes = Vec::from_iter(beats.iter().map(shape_of));
    for (rank, shape) in shapes.iter_mut().enumerate() {
        (shape[LEAD], shape[SIZE]) = (lead.number as f32, size as f32);
        shape[MILLIVOLTS] = f32::from(lead.millivolts);
        shape[PENALTY] = (total / if rank == 0 { 1.0 } else { RARER_SHAPE_WEIGHT }).log10();
    }
    Ok(shapes)
}

/// Returns the shape the other way up, if another day's QRS may be taken so.
pub fn turned(shape: &Shape) -> Option<Shape> {
    let (up, down) = swings(shape);
    (down > AMBIGUOUS_SWING * up).then(|| {
        let mut turned = flipped(*shape);
        turned[TURNED] = 1.0;
        turned
    })
}

fn shape_of(beat: &AverageBeat) -> Shape {
    let pace = beat.interval / STANDARD_INTERVAL;
    let (after, before) = (pace.powf(QT_POWER) - 1.0, pace.powf(PR_POWER) - 1.0);
    let mut wave: [f32; GRID] = from_fn(|k| {
        let time = (k as f32 - BEFORE.0) / GRID_RATE;
        let time = time + after * (time - 0.05).max(0.0) + before * (time + 0.05).min(0.0);
        interpolate(&beat.wave, time * RATE as f32 + BEFORE.1)
    });
    let level = mean(&wave);
    let gain = (1.0 / (deviation(&wave) * (GRID as f64).sqrt()).max(1e-30)) as f32;
    for value in &mut wave {
        *value = (*value - level) * gain;
    }
    let mut shape: Shape = [0.0; _];
    shape[WAVE].copy_from_slice(&wave);
    shape[NOISE].copy_from_slice(&noise_powers(&beat.residuals, gain));
    (shape[PACE], shape[SIGN]) = (pace.ln(), 1.0);
    let (up, down) = swings(&shape);
    if up < down { flipped(shape) } else { shape }
}

fn swings(shape: &Shape) -> (f32, f32) {
    shape[QRS].iter().fold((f32::MIN, f32::MIN), |(up, down), &x| (up.max(x), down.max(-x)))
}

fn flipped(mut shape: Shape) -> Shape {
    for column in WAVE.chain([SIGN]) {
        shape[column] = -shape[column];
    }
    shape
}

/// The Catmull-Rom spline through the four nearest points.
fn interpolate(wave: &[f32; POINTS], position: f32) -> f32 {
    let position = position.clamp(1.0, POINTS as f32 - 2.001);
    let (whole, t) = (position as usize, position.fract());
    let [a, b, c, d] = from_fn(|k| wave[whole + k - 1]);
    let cubic = 3.0 * (b - c) + d - a;
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * cubic))
}

fn noise_powers(residuals: &[[f32; POINTS]], gain: f32) -> [f32; BANDS] {
    let (fourier, taper) = (&*FOURIER, &*TAPER);
    let (mut spectrum, mut scratch) = (fourier.make_output_vec(), fourier.make_scratch_vec());
    let edges = BAND_EDGES.map(|hertz| (hertz * SPECTRUM as f32 / RATE as f32).ceil() as usize);
    let mut powers = [0.0; BANDS];
    for residual in residuals {
        let (level, mut padded) = (mean(residual), [0.0; SPECTRUM]);
        for k in 0..POINTS {
            padded[k] = (residual[k] - level) * gain * taper[k];
        }
        fourier
            .process_with_scratch(&mut padded, &mut spectrum, &mut scratch)
            .expect("the buffers are the plan's own");
        for (power, band) in powers.iter_mut().zip(edges.windows(2)) {
            *power += spectrum[band[0]..band[1]].iter().map(|bin| bin.norm_sqr()).sum::<f32>();
        }
    }
    // The squares of the taper sum to half of its span.
    powers.map(|power| 4.0 * power / (SPECTRUM * (POINTS - 1)) as f32)
}

pub(super) fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

fn deviation(values: &[f32]) -> f64 {
    let level = mean(values);
    let squares: f64 = values.iter().map(|&value| f64::from(value - level).powi(2)).sum();
    (squares / values.len() as f64).sqrt()
}
