"""
Draw the chaotic eyes
=====================

The signal drives a Lorenz system. The centres of the map's two halves are its eyes.
"""

import matplotlib.pyplot as plt

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_scatter_map

recording = ecgfast.read(locate("mitdb") / "100", stop=10)
print(ecgfast.chaotic_eyes(recording.signal, mode="rate").round(2))

plot_scatter_map(recording, mode="rate")
plt.show()
