//! The one signal path: conditioning, the waveform network's inputs and the averaged beat.

pub mod averaging;
pub mod conditioning;
pub mod faults;
pub mod qrs;
pub mod sampling;
pub mod shapes;
pub mod waveform;

/// Samples a second of the conditioned signal.
pub const RATE: f64 = 200.0;
