"""
Name a rhythm
=============

Every second beat of this patient's is premature for a while, which is called bigeminy.
"""

import matplotlib.pyplot as plt

import ecgfast
from ecgfast.datasets.databases import locate
from ecgfast.plots import plot_strip

recording = ecgfast.read(locate("mitdb") / "200", stop=30)
result = ecgfast.analyze(recording)
print(result.rhythm, result.findings)

plot_strip(recording, result)
plt.show()
