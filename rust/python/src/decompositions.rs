//! Bindings for EMD, VMD and their ensemble, masked and multivariate forms.

use ecgfast_core::batch::{Parts, checked_size};
use ecgfast_core::emd::{
    self, Convention, Emd, Ensemble, Masking, Multivariate, Rilling, Sifting, Stop,
};
use ecgfast_core::parallel::Workers;
use ecgfast_core::vmd::Vmd;
use numpy::{Element, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::arrays::{Array, Matrix, rows, shaped, unfilled};
use crate::errors::InputError;
use crate::watched::watched;

/// The most modes, the stop rule and its thresholds, the most sifts, and whether to follow PyEMD.
type Sifts = (Option<usize>, String, Vec<f64>, usize, bool);
/// The most threads, and the progress callback.
type Running = (usize, Option<Py<PyAny>>);
/// Modes, residues, and each signal's number of modes.
type Found<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>, Vec<usize>);

fn emd_of((max_modes, rule, thresholds, most_sifts, as_pyemd): Sifts) -> PyResult<Emd> {
    let stop = match (rule.as_str(), &thresholds[..]) {
        ("fixed", []) => Stop::Fixed,
        ("energy", &[share]) => Stop::Energy(share),
        ("imf", &[share]) => Stop::Imf(share),
        ("s-number", &[sifts]) => Stop::SNumber(sifts as usize),
        ("rilling", &[mostly, everywhere, exempt]) => {
            Stop::Rilling(Rilling { mostly, everywhere, exempt })
        }
        _ => return Err(PyValueError::new_err("no such stop rule")),
    };
    let convention = if as_pyemd { Convention::PyEmd } else { Convention::Natural };
    Ok(Emd { max_modes, sifting: Sifting { stop, most_sifts, convention } })
}

/// Gives `kernel` room for `shape`: signals, the most modes, and the values in a mode.
/// It takes `steps` of progress for each mode, and returns each signal's number of modes.
fn decompose<'py, T: Element + Send>(
    py: Python<'py>,
    shape @ [signals, limit, values]: [usize; 3],
    steps: usize,
    (threads, progress): Running,
    kernel: impl FnOnce(Parts<T>, Workers) -> ecgfast_core::Result<Vec<usize>> + Send,
) -> PyResult<Found<'py>> {
    checked_size(&shape).map_err(|error| InputError::new_err(error.to_string()))?;
    let (modes, residues) = (unfilled(py, &shape)?, unfilled(py, &[signals, values])?);
    let counts = {
        let (mut modes, mut residues) = (modes.readwrite(), residues.readwrite());
        let parts = Parts { modes: modes.as_slice_mut()?, residues: residues.as_slice_mut()? };
        let progress = progress.zip(Some(signals * limit * steps));
        watched(py, threads, progress, |workers| kernel(parts, workers))?
    };
    let most = counts.iter().copied().max().unwrap_or(0);
    if most < limit {
        // Nothing else has seen the array, so it may give its unused end back.
        let unchecked = [("refcheck", false)].into_py_dict(py)?;
        modes.call_method("resize", (signals, most, values), Some(&unchecked))?;
    }
    Ok((modes.into_any(), residues.into_any(), counts))
}

#[pyfunction(name = "emd")]
fn plain_emd(signals: Matrix, sifts: Sifts, single: bool, running: Running) -> PyResult<Found> {
    let (py, signals, emd) = (signals.py(), rows(&signals)?, emd_of(sifts)?);
    let shape = [signals.rows(), emd.mode_limit(signals.columns()), signals.columns()];
    match single {
        true => decompose::<f32>(py, shape, 1, running, |out, on| emd.decompose(signals, out, on)),
        false => decompose::<f64>(py, shape, 1, running, |out, on| emd.decompose(signals, out, on)),
    }
}

#[pyfunction]
fn ensemble_emd(
    signals: Matrix,
    sifts: Sifts,
    noise: (usize, f64, u64, bool, bool),
    complete: bool,
    single: bool,
    running: Running,
) -> PyResult<Found> {
    let (py, signals, emd) = (signals.py(), rows(&signals)?, emd_of(sifts)?);
    let (trials, noise, seed, paired, independent) = noise;
    let ensemble = Ensemble { emd, trials, noise, seed, paired, independent };
    let method = match (complete, single) {
        (true, _) => Ensemble::ceemdan,
        (false, true) => Ensemble::eemd::<f32>,
        (false, false) => Ensemble::eemd::<f64>,
    };
    let shape = [signals.rows(), emd.octave_limit(signals.columns()), signals.columns()];
    decompose(py, shape, trials, running, |out, on| method(&ensemble, signals, out, on))
}

#[pyfunction]
fn masked_emd(
    signals: Matrix,
    sifts: Sifts,
    masks: (Vec<f64>, f64, usize),
    running: Running,
) -> PyResult<Found> {
    let (py, signals, emd) = (signals.py(), rows(&signals)?, emd_of(sifts)?);
    let (frequencies, amplitude, phases) = masks;
    let masking = Masking { emd, frequencies, amplitude, phases };
    let shape = [signals.rows(), emd.octave_limit(signals.columns()), signals.columns()];
    decompose(py, shape, 1, running, |out, on| masking.decompose(signals, out, on))
}

#[pyfunction]
fn multivariate_emd<'py>(
    channels: Matrix<'py>,
    sifts: Sifts,
    directions: Matrix<'py>,
    running: Running,
) -> PyResult<Found<'py>> {
    let (py, channels, emd) = (channels.py(), rows(&channels)?, emd_of(sifts)?);
    let joint = Multivariate { emd, directions: rows(&directions)? };
    let (count, samples) = (joint.directions.columns(), channels.columns());
    let shape = [channels.rows() / count, emd.mode_limit(samples), count * samples];
    decompose(py, shape, 1, running, |out, on| joint.decompose(channels, out, on))
}

/// One trial's noise, so that the tests' twins can repeat an ensemble exactly.
#[pyfunction]
fn white_noise(py: Python<'_>, seed: u64, trial: usize, samples: usize) -> PyResult<Array<'_>> {
    let mut noise = vec![0.0; samples];
    emd::white_noise(seed, trial, &mut noise);
    shaped(py, noise, &[samples])
}

/// Returns modes, residues and each signal's rounds, and then the centres.
#[pyfunction]
fn vmd(
    signals: Matrix,
    centres: Vec<f64>,
    model: (f64, f64, bool, usize),
    stop: (f64, usize),
    single: bool,
    running: Running,
) -> PyResult<(Found, Array)> {
    let (py, signals) = (signals.py(), rows(&signals)?);
    let ((alpha, tau, dc, channels), (tolerance, max_rounds)) = (model, stop);
    let shape = [signals.rows() / channels, centres.len(), channels * signals.columns()];
    let vmd = Vmd { centres, alpha, tau, dc, channels, tolerance, max_rounds };
    let mut fits = Vec::new();
    let (modes, residues, _) = match single {
        true => decompose::<f32>(py, shape, max_rounds, running, |out, on| {
            fits = vmd.decompose(signals, out, on)?;
            Ok(vec![shape[1]])
        }),
        false => decompose::<f64>(py, shape, max_rounds, running, |out, on| {
            fits = vmd.decompose(signals, out, on)?;
            Ok(vec![shape[1]])
        }),
    }?;
    let centres = fits.iter().flat_map(|fit| &fit.centres).copied().collect();
    let rounds = fits.iter().map(|fit| fit.rounds).collect();
    Ok(((modes, residues, rounds), shaped(py, centres, &shape[..2])?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(plain_emd, module)?)?;
    module.add_function(wrap_pyfunction!(ensemble_emd, module)?)?;
    module.add_function(wrap_pyfunction!(masked_emd, module)?)?;
    module.add_function(wrap_pyfunction!(multivariate_emd, module)?)?;
    module.add_function(wrap_pyfunction!(white_noise, module)?)?;
    module.add_function(wrap_pyfunction!(vmd, module)?)
}
