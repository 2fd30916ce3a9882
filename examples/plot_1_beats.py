"""
Find the beats
==============

This raw recording has mains hum. It needs no cleaning first.
"""

import matplotlib.pyplot as plt

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_beats

recording = ecgfast.read(locate("ecgiddb") / "Person_01/rec_1", lead=0, stop=10)
peaks = ecgfast.detect_beats(recording.signal, recording.fs)
print(f"{len(peaks)} beats, {ecgfast.heart_rate(peaks, recording.fs):.0f} a minute")

plot_beats(recording, peaks=peaks)
plt.show()
