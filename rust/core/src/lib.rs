//! The hot loops of ecgfast, on plain slices.

pub mod batch;
pub mod beats;
pub mod emd;
pub mod error;
pub mod extension;
mod fourier;
pub mod hilbert;
pub mod identity;
pub mod lorenz;
pub mod network;
mod pages;
pub mod parallel;
pub mod rbp;
pub mod rhythm;
pub mod signal;
pub mod simd;
pub mod table;
pub mod vmd;
pub mod watch;

pub use error::{Error, Result};
