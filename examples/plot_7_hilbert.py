"""
Follow frequency over time
==========================

The Hilbert spectrum shows where the modes' energy lies at each moment. Each QRS complex is a burst.
"""

import matplotlib.pyplot as plt
import numpy as np

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_hilbert_spectrum

recording = ecgfast.read(locate("mitdb") / "103", stop=5)
transform = ecgfast.hilbert(ecgfast.eemd(recording.signal, paired=True), recording.fs)

plot_hilbert_spectrum(transform.spectrum(bins=np.geomspace(0.5, 100, 70)))
plt.show()
