//! Bindings for `ecgfast_core::signal::quality`.

use ecgfast_core::signal::quality::odds::{BLOCK, Odds, QualityNetwork};
use ecgfast_core::signal::quality::{faults, features, readable};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::beats::matrix;
use crate::errors::{InputError, detached};
use crate::network::PackedNetwork;
use crate::signal::{Rows, Seconds, Values, Vector, by_row};

type Matrix<'py> = Bound<'py, PyArray2<f32>>;
type Found<'py> = (Vector<'py, bool>, Vec<(f64, f64)>, f32, f64, f32, usize);

/// `odds` has a row for each beat: the detector's confidence in it, and in its rival.
#[pyfunction]
fn quality_features<'py>(
    values: Values<'py>,
    centres: Seconds<'py>,
    odds: Rows<'py>,
) -> PyResult<Matrix<'py>> {
    let (py, x, centres) = (values.py(), values.as_slice()?, centres.as_slice()?);
    let odds = by_row(&odds)?.as_chunks().0;
    Ok(matrix(py, detached(py, || features::features(x, centres, odds))?))
}

#[pyfunction]
fn sample_faults<'py>(signal: PyReadonlyArray1<'py, f64>, fs: f64) -> PyResult<Matrix<'py>> {
    let (py, signal) = (signal.py(), signal.as_slice()?);
    Ok(matrix(py, detached(py, || faults::faults(signal, fs))?))
}

/// Returns the log odds of each beat and its interval, and of each passage's kinds.
#[pyfunction]
fn quality_odds<'py>(
    encoder: &PackedNetwork,
    beat: &PackedNetwork,
    passage: &PackedNetwork,
    features: Rows<'py>,
    centres: Seconds<'py>,
) -> PyResult<(Matrix<'py>, Matrix<'py>)> {
    let network = QualityNetwork { encoder: &encoder.0, beat: &beat.0, passage: &passage.0 };
    let (py, rows, centres) = (features.py(), by_row(&features)?, centres.as_slice()?);
    let odds = detached(py, || network.odds(rows.as_chunks().0, centres))?;
    Ok((matrix(py, odds.beats), matrix(py, odds.passages)))
}

/// Returns the fields of `readable::Readable`, in order.
#[pyfunction]
fn readable_parts<'py>(
    seconds: Seconds<'py>,
    beats: Rows<'py>,
    passages: Rows<'py>,
    faults: Rows<'py>,
) -> PyResult<Found<'py>> {
    let (py, seconds, faults) = (seconds.py(), seconds.as_slice()?, by_row(&faults)?.as_chunks().0);
    let odds = Odds {
        beats: by_row(&beats)?.as_chunks().0.to_vec(),
        passages: by_row(&passages)?.as_chunks().0.to_vec(),
    };
    let fits = odds.beats.len() == seconds.len()
        && odds.passages.len() + 1 == seconds.len().div_ceil(BLOCK).max(2);
    if !fits || seconds.len() < 2 || !seconds.is_sorted() || faults.is_empty() {
        return Err(InputError::new_err("the odds must be those of two or more ascending beats."));
    }
    let found = detached(py, || Ok(readable::readable(seconds, &odds, faults)))?;
    let (good, stretches) = (found.good.into_pyarray(py), found.unreadable);
    Ok((good, stretches, found.ecg_log_odds, found.heart_rate, found.clarity, found.clipped_beats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(quality_features, module)?)?;
    module.add_function(wrap_pyfunction!(sample_faults, module)?)?;
    module.add_function(wrap_pyfunction!(quality_odds, module)?)?;
    module.add_function(wrap_pyfunction!(readable_parts, module)?)
}
