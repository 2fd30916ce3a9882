"""Runs each kind of kernel, in an environment that holds only ecgfast and NumPy."""

from importlib.util import find_spec

import numpy as np

import ecgfast

assert not any(map(find_spec, ("scipy", "pandas", "typer"))), "other libraries are installed"
seconds = np.arange(2000) / 250
signal = np.sin(2 * np.pi * 3 * seconds) + 0.5 * np.sin(2 * np.pi * 40 * seconds)
for kernel in (ecgfast.emd, ecgfast.eemd, ecgfast.ceemdan, ecgfast.chaotic_eyes):
    kernel(signal)
ecgfast.vmd(signal, n_modes=2)
ecgfast.hilbert(signal, fs=250)
profile = ecgfast.rbp_profile(signal)
assert ecgfast.rbp_distance(profile, profile) == 0
print("The kernels run with NumPy alone.")
