mod column;
mod context;
mod likeness;
mod shape;
mod timing;

pub use context::{Description, describe_beats, feature_names};
pub use shape::WAVE_SAMPLES;
