//! Bindings for `ecgfast_core::network`.

use ecgfast_core::network::{self, Activation, Geometry, Layer, Network};
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;

use crate::arrays::{Array, shaped};
use crate::errors::{InputError, detached};
use crate::signal::{Rows, Values, by_row};

/// Weights with a row for each input of each tap, biases, and the fields of `Geometry`.
type Given<'py> = (Rows<'py>, Values<'py>, String, usize, usize, usize, bool);

#[pyfunction]
fn matmul<'py>(a: Rows<'py>, b: Rows<'py>) -> PyResult<Array<'py, f32>> {
    let (left, right, shape) = (by_row(&a)?, by_row(&b)?, [a.shape()[0], b.shape()[1]]);
    shaped(a.py(), detached(a.py(), || network::matmul(left, right, shape[1]))?, &shape)
}

#[pyfunction]
fn pool_rows<'py>(x: Rows<'py>, group: usize) -> PyResult<Array<'py, f32>> {
    let (rows, columns) = (by_row(&x)?, x.shape()[1]);
    let out = detached(x.py(), || network::pool(rows, columns, group))?;
    shaped(x.py(), out, &[x.shape()[0] / group, 2 * columns])
}

/// A network's weights, packed once.
#[pyclass(frozen, module = "ecgfast._core")]
pub struct PackedNetwork(pub Network);

#[pymethods]
impl PackedNetwork {
    #[new]
    fn new(py: Python<'_>, layers: Vec<Given<'_>>) -> PyResult<Self> {
        let mut slices = Vec::new();
        for &(ref weights, ref biases, ref name, taps, stride, dilation, residual) in &layers {
            let geometry = Geometry { activation: named(name)?, taps, stride, dilation, residual };
            slices.push((by_row(weights)?, biases.as_slice()?, geometry));
        }
        let packed = slices.into_iter().map(|(w, b, geometry)| Layer::convolution(w, b, geometry));
        detached(py, || Network::new(packed.collect::<Result<_, _>>()?)).map(Self)
    }

    fn apply<'py>(&self, x: Rows<'py>) -> PyResult<Array<'py, f32>> {
        let (rows, outputs) = (by_row(&x)?, self.0.outputs());
        if x.shape()[1] != self.0.inputs() {
            let (inputs, shape) = (self.0.inputs(), x.shape());
            return Err(InputError::new_err(format!(
                "expected {inputs} inputs in each row, got shape {shape:?}."
            )));
        }
        let out = detached(x.py(), || Ok(self.0.apply(rows)))?;
        let shape = [out.len() / outputs, outputs];
        shaped(x.py(), out, &shape)
    }
}

fn named(activation: &str) -> PyResult<Activation> {
    match activation {
        "linear" => Ok(Activation::Linear),
        "relu" => Ok(Activation::Relu),
        "gelu" => Ok(Activation::Gelu),
        "tanh" => Ok(Activation::Tanh),
        _ => Err(InputError::new_err(r#"activation must be "relu", "gelu" or "tanh"."#)),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(matmul, module)?)?;
    module.add_function(wrap_pyfunction!(pool_rows, module)?)?;
    module.add_class::<PackedNetwork>()
}
