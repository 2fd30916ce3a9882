"""The papers' classifiers and feature sets as scikit-learn estimators."""

from ecgfast.estimators.baselines import WaveformFeatures, WaveletFeatures
from ecgfast.estimators.embedder import Embedder
from ecgfast.estimators.extension import ExtensionClassifier
from ecgfast.estimators.eyes import ChaoticEyes
from ecgfast.estimators.modes import ModeStatistics
from ecgfast.estimators.networks import ENN, ENN2, ENN3
from ecgfast.estimators.patterns import RBP

__all__ = [
    "ENN",
    "ENN2",
    "ENN3",
    "RBP",
    "ChaoticEyes",
    "Embedder",
    "ExtensionClassifier",
    "ModeStatistics",
    "WaveformFeatures",
    "WaveletFeatures",
]
