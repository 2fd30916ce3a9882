//! Borrows NumPy arrays for the core, and hands its results back without a copy.

use ecgfast_core::batch::Batch;
use numpy::{
    Element, IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::errors::InputError;

pub type Matrix<'py> = PyReadonlyArray2<'py, f64>;
pub type Array<'py, T = f64> = Bound<'py, PyArrayDyn<T>>;

pub fn rows<'a>(matrix: &'a Matrix<'_>) -> PyResult<Batch<'a>> {
    if !matrix.is_c_contiguous() {
        return Err(PyTypeError::new_err("the array must be C-contiguous"));
    }
    Ok(Batch::new(matrix.as_slice()?, matrix.shape()[1]))
}

pub fn shaped<'py, T: Element>(
    py: Python<'py>,
    values: Vec<T>,
    shape: &[usize],
) -> PyResult<Array<'py, T>> {
    values.into_pyarray(py).reshape(shape)
}

/// An array for a kernel that writes all of it, and is so quick that clearing it would show.
pub fn unfilled<'py, T: Element>(py: Python<'py>, shape: &[usize]) -> PyResult<Array<'py, T>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array =
        EMPTY.import(py, "numpy", "empty")?.call1((shape, T::get_dtype(py))).map_err(|_| {
            InputError::new_err(format!(
                "there is not enough memory for an array of shape {shape:?}. \
             Split the input, or ask for less."
            ))
        })?;
    Ok(array.cast_into()?)
}
