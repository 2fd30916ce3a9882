//! Bindings for `ecgfast_core::identity`.

use std::sync::Arc;

use ecgfast_core::identity::calibration::{Calibration, KNOTS};
use ecgfast_core::identity::closeness::Weights;
use ecgfast_core::identity::encoder::{Encoder, Part};
use ecgfast_core::identity::qrs::QrsMetric;
use ecgfast_core::identity::search::{Population, Search};
use ecgfast_core::identity::shapes::{Lead, shapes};
use ecgfast_core::identity::{Embedding, Shape};
use numpy::{IntoPyArray, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Array, shaped};
use crate::errors::{InputError, detached};
use crate::network::PackedNetwork;
use crate::signal::{Rows, Seconds, Values, Vector, by_row};

/// The lead's number, conditioned values, scale, whether in mV, beat centres, and good beats.
type GivenLead<'py> = (usize, Values<'py>, f64, bool, Seconds<'py>, PyReadonlyArray1<'py, bool>);
type Layers<'py> = PyRef<'py, PackedNetwork>;

fn rows_of<'a, const N: usize>(rows: &'a Rows<'_>) -> PyResult<&'a [[f32; N]]> {
    if rows.shape()[1] != N {
        return Err(InputError::new_err(format!("expected rows of {N}, got {:?}.", rows.shape())));
    }
    Ok(by_row(rows)?.as_chunks().0)
}

fn matrix<const N: usize>(py: Python<'_>, rows: Vec<[f32; N]>) -> PyResult<Array<'_, f32>> {
    let shape = [rows.len(), N];
    shaped(py, rows.into_flattened(), &shape)
}

fn borrowed<'a>(leads: &'a [GivenLead<'_>]) -> PyResult<Vec<Lead<'a>>> {
    let each = leads.iter().map(|(number, values, scale, millivolts, centres, good)| {
        let (values, centres, good) = (values.as_slice()?, centres.as_slice()?, good.as_slice()?);
        Ok(Lead { number: *number, values, scale: *scale, millivolts: *millivolts, centres, good })
    });
    each.collect()
}

fn shapes_of(leads: &[Lead<'_>]) -> ecgfast_core::Result<Vec<Shape>> {
    Ok(leads.iter().map(shapes).collect::<Result<Vec<_>, _>>()?.concat())
}

#[pyfunction]
fn beat_shapes<'py>(py: Python<'py>, leads: Vec<GivenLead<'py>>) -> PyResult<Array<'py, f32>> {
    let leads = borrowed(&leads)?;
    matrix(py, detached(py, || shapes_of(&leads))?)
}

#[pyclass(frozen, module = "ecgfast._core")]
struct BeatEncoder(Encoder);

#[pymethods]
impl BeatEncoder {
    #[new]
    fn new(
        parts: Vec<(usize, usize, [Layers<'_>; 3])>,
        qrs: [Layers<'_>; 3],
        residual: Rows<'_>,
        sharpness: f32,
        qrs_weight: f32,
        cohort: Rows<'_>,
    ) -> PyResult<Self> {
        let cloned = |layers: [Layers<'_>; 3]| layers.map(|each| each.0.clone());
        let parts = Vec::from_iter(parts.into_iter().map(|(start, stop, layers)| {
            let [whitening, network, shortcut] = cloned(layers);
            Part { samples: start..stop, whitening, network, shortcut }
        }));
        let (qrs, residual, shapes) = (cloned(qrs), by_row(&residual)?.to_vec(), rows_of(&cohort)?);
        let weights = Weights { sharpness, qrs: qrs_weight };
        let new = || Encoder::new(parts, QrsMetric::new(qrs, residual)?, weights, shapes);
        detached(cohort.py(), new).map(Self)
    }

    fn embed<'py>(&self, py: Python<'py>, leads: Vec<GivenLead<'py>>) -> PyResult<Array<'py, f32>> {
        let leads = borrowed(&leads)?;
        matrix(py, detached(py, || Ok(self.0.encode(&shapes_of(&leads)?)))?)
    }

    fn encode<'py>(&self, shapes: Rows<'py>) -> PyResult<Array<'py, f32>> {
        let (py, shapes) = (shapes.py(), rows_of(&shapes)?);
        matrix(py, detached(py, || Ok(self.0.encode(shapes)))?)
    }
}

#[derive(FromPyObject)]
struct GivenCalibration<'py> {
    sharpness: f32,
    qrs_weight: f32,
    decade: f32,
    shrinkage: f32,
    most_peers: usize,
    few_peers: f32,
    same_person: f32,
    knee: f32,
    leak: f32,
    height_weight: f32,
    height_scale: f32,
    levels: [f32; KNOTS],
    knots: Rows<'py>,
}

#[pyclass(frozen, module = "ecgfast._core")]
struct BeatPopulation(Arc<Population>);

#[pymethods]
impl BeatPopulation {
    #[new]
    fn new(rows: Rows<'_>, bounds: Vec<usize>, given: GivenCalibration<'_>) -> PyResult<Self> {
        let calibration = Calibration {
            weights: Weights { sharpness: given.sharpness, qrs: given.qrs_weight },
            decade: given.decade,
            shrinkage: given.shrinkage,
            most_peers: given.most_peers,
            few_peers: given.few_peers,
            same_person: given.same_person,
            knee: given.knee,
            leak: given.leak,
            height_weight: given.height_weight,
            height_scale: given.height_scale,
            levels: given.levels,
            knots: rows_of::<KNOTS>(&given.knots)?.as_chunks().0.to_vec(),
        };
        let embeddings: &[Embedding] = rows_of(&rows)?;
        detached(rows.py(), || Population::new(embeddings, &bounds, calibration))
            .map(|population| Self(Arc::new(population)))
    }

    #[pyo3(signature = (rows, bounds, rough = false))]
    fn search(&self, rows: Rows<'_>, bounds: Vec<usize>, rough: bool) -> PyResult<BeatSearch> {
        let embeddings: &[Embedding] = rows_of(&rows)?;
        let new = || Search::new(self.0.clone(), embeddings, &bounds, rough);
        detached(rows.py(), new).map(BeatSearch)
    }
}

#[pyclass(frozen, module = "ecgfast._core")]
struct BeatSearch(Search);

#[pymethods]
impl BeatSearch {
    #[pyo3(signature = (probe, start, stop, calibrated = true))]
    fn scores<'py>(
        &self,
        probe: Rows<'py>,
        start: usize,
        stop: usize,
        calibrated: bool,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, rows) = (probe.py(), rows_of(&probe)?);
        Ok(detached(py, || self.0.scores(rows, start..stop, calibrated))?.into_pyarray(py))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(beat_shapes, module)?)?;
    module.add_class::<BeatEncoder>()?;
    module.add_class::<BeatPopulation>()?;
    module.add_class::<BeatSearch>()
}
