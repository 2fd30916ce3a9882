"""
See how the heart rate varies
=============================

A Poincaré plot sets each interval between beats against the next. A steady rhythm gives a narrow
cloud, and atrial fibrillation a wide one.
"""

import matplotlib.pyplot as plt
import numpy as np

import ecgfast
from ecgfast.datasets.databases import locate

figure, axes = plt.subplots(1, 2, figsize=(8, 4.2), sharex=True, sharey=True, layout="constrained")
for ax, name in zip(axes, ["103", "201"], strict=True):
    recording = ecgfast.read(locate("mitdb") / name, stop=300)
    result = ecgfast.analyze(recording)
    intervals = 1000 * np.diff(result.beats.peaks) / recording.fs
    ax.plot(intervals[:-1], intervals[1:], ".", alpha=0.5)
    ax.set(title=f"Record {name}: {result.rhythm}", xlabel="Interval (ms)", aspect="equal")
axes[0].set_ylabel("Next interval (ms)")
plt.show()
