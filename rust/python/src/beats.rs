//! Bindings for beat detection.

use std::sync::{Arc, Mutex, PoisonError};

use ecgfast_core::beats::{self, Beat, Detector, Model, Weights};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::rows;
use crate::errors::detached;
use crate::signal::by_row;
use crate::watched::watched;

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
type Matrix<'py, T> = Bound<'py, PyArray2<T>>;
type Layer<'py> = (PyReadonlyArray2<'py, f32>, PyReadonlyArray1<'py, f32>);

fn positions<'py>(py: Python<'py>, beats: &[Beat]) -> Vector<'py, i64> {
    PyArray1::from_iter(py, beats.iter().map(|beat| beat.position))
}

pub fn matrix<T: numpy::Element, const N: usize>(
    py: Python<'_>,
    rows: Vec<[T; N]>,
) -> Matrix<'_, T> {
    Array2::from(rows).into_pyarray(py)
}

fn slices<'a>(layers: &'a [Layer<'_>]) -> PyResult<Vec<Weights<'a>>> {
    layers.iter().map(|(weights, biases)| Ok((by_row(weights)?, biases.as_slice()?))).collect()
}

/// The detector's learned parameters, packed once.
#[pyclass(frozen, module = "ecgfast._core")]
struct DetectorModel(Arc<Model>);

#[pymethods]
impl DetectorModel {
    #[new]
    fn new(
        screen: Vec<Layer<'_>>,
        review: Vec<Layer<'_>>,
        intervals: PyReadonlyArray2<'_, f32>,
    ) -> PyResult<Self> {
        let (screen, review, table) = (slices(&screen)?, slices(&review)?, by_row(&intervals)?);
        detached(intervals.py(), || Model::new(&screen, &review, table)).map(Arc::new).map(Self)
    }

    /// Returns the positions of each row's beats, and for each beat its confidence and its rival's.
    fn detect<'py>(
        &self,
        py: Python<'py>,
        batch: PyReadonlyArray2<'py, f64>,
        fs: f64,
        threads: usize,
    ) -> PyResult<Vec<(Vector<'py, i64>, Matrix<'py, f32>)>> {
        let batch = rows(&batch)?;
        let found =
            watched(py, threads, None, |workers| beats::detect_rows(&self.0, batch, fs, workers))?;
        let odds = |beats: &[Beat]| beats.iter().map(|b| [b.confidence, b.rival]).collect();
        Ok(found.iter().map(|beats| (positions(py, beats), matrix(py, odds(beats)))).collect())
    }

    /// Returns the time and the features of each doubtful candidate, to train the detector on.
    fn candidates<'py>(
        &self,
        py: Python<'py>,
        signal: PyReadonlyArray1<'py, f64>,
        fs: f64,
    ) -> PyResult<(Vector<'py, f64>, Matrix<'py, f32>)> {
        let signal = signal.as_slice()?;
        let examples = detached(py, || beats::examples(&self.0, signal, fs))?;
        let times = PyArray1::from_iter(py, examples.iter().map(|example| example.time));
        Ok((times, matrix(py, examples.iter().map(|example| example.features).collect())))
    }
}

#[pyclass(frozen, module = "ecgfast._core")]
struct BeatDetector {
    // Boxed, because Python does not align an object to a cache line, as a detector must be.
    fresh: Box<Detector>,
    // Locked only while the GIL is released, so that two threads queue and never deadlock.
    detector: Mutex<Box<Detector>>,
}

#[pymethods]
impl BeatDetector {
    #[new]
    fn new(py: Python<'_>, model: &DetectorModel, fs: f64) -> PyResult<Self> {
        let fresh = Box::new(detached(py, || Detector::new(model.0.clone(), fs))?);
        Ok(Self { detector: Mutex::new(fresh.clone()), fresh })
    }

    fn push<'py>(
        &self,
        py: Python<'py>,
        chunk: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Vector<'py, i64>> {
        let (chunk, mut found) = (chunk.as_slice()?, Vec::new());
        detached(py, || {
            self.detector.lock().unwrap_or_else(PoisonError::into_inner).push(chunk, &mut found);
            Ok(())
        })?;
        Ok(positions(py, &found))
    }

    fn flush<'py>(&self, py: Python<'py>) -> PyResult<Vector<'py, i64>> {
        let mut found = Vec::new();
        detached(py, || {
            let mut detector = self.detector.lock().unwrap_or_else(PoisonError::into_inner);
            std::mem::replace(&mut *detector, self.fresh.clone()).finish(&mut found);
            Ok(())
        })?;
        Ok(positions(py, &found))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<DetectorModel>()?;
    module.add_class::<BeatDetector>()
}
