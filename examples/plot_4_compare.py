"""
Compare two recordings
======================

A person's beat keeps its shape from one day to another. Another person's differs.
"""

import matplotlib.pyplot as plt

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_match

folder = locate("ecgiddb")
first = ecgfast.read(folder / "Person_01/rec_1", lead=0)
probes = {"the same person, later": "Person_01/rec_10", "another person": "Person_02/rec_1"}

figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, (label, name) in zip(axes, probes.items(), strict=True):
    probe = ecgfast.read(folder / name, lead=0)
    plot_match(probe, first, name="first recording", probe_name=label, ax=ax)
    ax.legend(loc="lower left")
    ax.set_title(ecgfast.compare(first, probe).code)
plt.show()
