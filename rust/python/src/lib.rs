//! `ecgfast._core`: checks arrays, releases the GIL and maps errors. No maths lives here.

mod arrays;
mod beats;
mod decompositions;
mod errors;
mod extension;
mod hilbert;
mod identity;
mod lorenz;
mod network;
mod rbp;
mod rhythm;
mod signal;
mod simd;
mod table;
mod watched;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // Otherwise the first call looks NumPy up, and panics if Ctrl-C comes meanwhile.
    numpy::get_array_module(module.py())?;
    beats::register(module)?;
    network::register(module)?;
    decompositions::register(module)?;
    extension::register(module)?;
    lorenz::register(module)?;
    rbp::register(module)?;
    signal::register(module)?;
    rhythm::register(module)?;
    hilbert::register(module)?;
    identity::register(module)?;
    simd::register(module)?;
    table::register(module)
}
