"""
Split a signal into bands
=========================

Variational mode decomposition finds a set number of narrow bands, and where each one lies.
"""

import matplotlib.pyplot as plt

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_modes

recording = ecgfast.read(locate("mitdb") / "103", stop=4)
bands = ecgfast.vmd(recording.signal, n_modes=5)

plot_modes(bands, fs=recording.fs)
plt.show()
