//! What conditioning hides: samples that are missing or stuck.

use crate::beats::{check_rate, is_present};
use crate::{Result, dispatch};

const STEP_SECONDS: f64 = 0.08;
/// About a second. Even a coarse recorder does not rest on one count for so long.
const STUCK_STEPS: usize = 13;

/// For each of the waveform network's steps, whether it is mostly missing or lies in a flat line.
pub fn dead_steps(signal: &[f64], fs: f64) -> Result<Vec<bool>> {
    check_rate(fs)?;
    Ok(dispatch!(|_| find_dead(signal, fs)))
}

#[inline(always)]
fn find_dead(signal: &[f64], fs: f64) -> Vec<bool> {
    let edge = |step: usize| ((step as f64 * STEP_SECONDS * fs).ceil() as usize).min(signal.len());
    let (mut dead, mut start, mut stuck) = (Vec::new(), 0, 0);
    while start < signal.len() {
        let x = &signal[start..edge(dead.len() + 1)];
        // Two counts share one integer, so that there is one sum to vectorise.
        let mut counts = 0;
        for &own in x {
            counts += u64::from(!is_present(own)) | u64::from(own != x[0]) << 32;
        }
        dead.push(2 * counts as u32 as usize > x.len());
        stuck = if counts >> 32 == 0 { stuck + 1 } else { 0 };
        if stuck >= STUCK_STEPS {
            let first = dead.len() - STUCK_STEPS;
            dead[first..].fill(true);
        }
        start += x.len();
    }
    dead
}
