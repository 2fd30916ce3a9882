"""
Classify by extension
=====================

An extension classifier gives each class a box of feature values. Here the classes are four people,
and the features are the heights of their waves.
"""

import matplotlib.pyplot as plt
import numpy as np

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_domains

people = ["100", "103", "112", "115"]
recordings = [ecgfast.read(locate("mitdb") / name, stop=200) for name in people]
windows = np.vstack([recording.signal.reshape(20, -1) for recording in recordings])
labels = np.repeat(people, 20)

features = ecgfast.WaveformFeatures(fs=360).set_output(transform="pandas").fit_transform(windows)
classifier = ecgfast.ExtensionClassifier().fit(features, labels)

plot_domains(classifier, features, labels, features=(1, 2))
plt.show()
