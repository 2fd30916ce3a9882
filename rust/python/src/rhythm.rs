//! Bindings for `ecgfast_core::rhythm`.

use ecgfast_core::rhythm;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Array, shaped};
use crate::errors::detached;
use crate::signal::by_row;

/// Returns each beat's features, and how much every two resemble each other in QRS and in P wave.
#[pyfunction]
fn describe_beats<'py>(
    waves: PyReadonlyArray2<'py, f32>,
    intervals: PyReadonlyArray1<'py, f32>,
    between: PyReadonlyArray2<'py, f32>,
) -> PyResult<(Array<'py, f32>, Array<'py, f32>, Array<'py, f32>)> {
    let py = waves.py();
    let (waves, intervals, between) = (by_row(&waves)?, intervals.as_slice()?, by_row(&between)?);
    let found = detached(py, || rhythm::describe_beats(waves, intervals, between))?;
    let count = intervals.len();
    Ok((
        shaped(py, found.features, &[count, found.names.len()])?,
        shaped(py, found.same_qrs, &[count, count])?,
        shaped(py, found.same_p, &[count, count])?,
    ))
}

#[pyfunction]
fn beat_feature_names() -> Vec<String> {
    rhythm::feature_names()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(describe_beats, module)?)?;
    module.add_function(wrap_pyfunction!(beat_feature_names, module)?)
}
