//! Bindings for `ecgfast_core::signal`.

use ecgfast_core::signal::averaging::{self, POINTS};
use ecgfast_core::signal::conditioning::{self, Polyphase};
use ecgfast_core::signal::{faults, qrs, sampling, waveform};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Array, shaped};
use crate::errors::{InputError, detached};

pub type Vector<'py, T> = Bound<'py, PyArray1<T>>;
pub type Values<'py> = PyReadonlyArray1<'py, f32>;
pub type Seconds<'py> = PyReadonlyArray1<'py, f64>;
pub type Rows<'py> = PyReadonlyArray2<'py, f32>;

pub fn by_row<'a>(rows: &'a Rows<'_>) -> PyResult<&'a [f32]> {
    if !rows.is_c_contiguous() {
        return Err(InputError::new_err("the array must be C-contiguous."));
    }
    Ok(rows.as_slice()?)
}

#[pyfunction]
fn condition<'py>(
    signal: PyReadonlyArray1<'py, f64>,
    fs: f64,
    step: usize,
    weights: Rows<'py>,
) -> PyResult<(Vector<'py, f32>, f64)> {
    let (py, signal) = (signal.py(), signal.as_slice()?);
    let filter = Polyphase { step, taps: weights.shape()[1], weights: by_row(&weights)? };
    let (values, scale) = detached(py, || conditioning::condition(signal, fs, filter))?;
    Ok((values.into_pyarray(py), scale))
}

#[pyfunction]
fn cut_waves<'py>(
    values: Values<'py>,
    centres: Seconds<'py>,
    times: Seconds<'py>,
) -> PyResult<Array<'py, f32>> {
    let (x, centres, times) = (values.as_slice()?, centres.as_slice()?, times.as_slice()?);
    let rows = detached(values.py(), || Ok(sampling::cut(x, centres, times)))?;
    shaped(values.py(), rows, &[centres.len(), times.len()])
}

#[pyfunction]
fn qrs_centres<'py>(values: Values<'py>, seconds: Seconds<'py>) -> PyResult<Vector<'py, f64>> {
    let (py, x, seconds) = (values.py(), values.as_slice()?, seconds.as_slice()?);
    Ok(detached(py, || Ok(qrs::centres(x, seconds)))?.into_pyarray(py))
}

#[pyfunction]
fn beat_noise<'py>(values: Values<'py>, centres: Seconds<'py>) -> PyResult<Vector<'py, f32>> {
    let (py, x, centres) = (values.py(), values.as_slice()?, centres.as_slice()?);
    Ok(detached(py, || Ok(qrs::noise(x, centres)))?.into_pyarray(py))
}

/// Returns the wave, interval and residuals of each shape, with waves multiplied by `scale`.
#[pyfunction]
fn average_beats<'py>(
    values: Values<'py>,
    scale: f64,
    centres: Seconds<'py>,
    chosen: PyReadonlyArray1<'py, i64>,
) -> PyResult<Vec<(Array<'py>, f32, Array<'py>)>> {
    let (py, x, centres) = (values.py(), values.as_slice()?, centres.as_slice()?);
    let chosen: Vec<usize> = chosen.as_slice()?.iter().map(|&k| k as usize).collect();
    let scaled = |values: &[f32], shape: &[usize]| {
        shaped(py, values.iter().map(|&value| scale * f64::from(value)).collect(), shape)
    };
    let averages = detached(py, || averaging::average(x, centres, &chosen))?.into_iter();
    averages
        .map(|beat| {
            let residuals = scaled(beat.residuals.as_flattened(), &[beat.residuals.len(), POINTS])?;
            Ok((scaled(&beat.wave, &[POINTS])?, beat.interval, residuals))
        })
        .collect()
}

/// Returns the fields of `waveform::Inputs`, in order.
#[pyfunction]
fn waveform_inputs<'py>(
    values: Values<'py>,
    centres: Seconds<'py>,
    odds: Rows<'py>,
    millivolts: f32,
) -> PyResult<(Array<'py, f32>, Array<'py, f32>)> {
    let (py, x, centres) = (values.py(), values.as_slice()?, centres.as_slice()?);
    let odds = by_row(&odds)?.as_chunks().0;
    let found = detached(py, || waveform::inputs(x, centres, odds, millivolts))?;
    let (samples, steps) = (found.samples.len(), found.steps.len());
    Ok((
        shaped(py, found.samples.into_flattened(), &[samples, waveform::SAMPLE_INPUTS])?,
        shaped(py, found.steps.into_flattened(), &[steps, waveform::STEP_INPUTS])?,
    ))
}

#[pyfunction]
fn dead_steps<'py>(signal: Seconds<'py>, fs: f64) -> PyResult<Vector<'py, bool>> {
    let (py, signal) = (signal.py(), signal.as_slice()?);
    Ok(detached(py, || faults::dead_steps(signal, fs))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(dead_steps, module)?)?;
    module.add_function(wrap_pyfunction!(condition, module)?)?;
    module.add_function(wrap_pyfunction!(cut_waves, module)?)?;
    module.add_function(wrap_pyfunction!(qrs_centres, module)?)?;
    module.add_function(wrap_pyfunction!(beat_noise, module)?)?;
    module.add_function(wrap_pyfunction!(average_beats, module)?)?;
    module.add_function(wrap_pyfunction!(waveform_inputs, module)?)
}
