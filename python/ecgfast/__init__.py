"""Tells who an ECG belongs to and what it shows."""

import importlib

# Each name loads on first use, so that a program pays only for what it calls.
# Type checkers read the same names from __init__.pyi.
_HOMES = {
    "errors": (
        "DeviceError EcgError EcgWarning GalleryError InputError MissingExtraError ReadError "
        "SignalQualityError"
    ),
    "recording": "Recording",
    "leads": "Leads",
    "kernels.decomposition": "Decomposition ImfCheck check_imfs",
    "kernels.emd": "ceemdan eemd emd",
    "kernels.masking": "mask_sift",
    "kernels.memd": "memd",
    "kernels.vmd": "VariationalDecomposition mvmd vmd",
    "kernels.hilbert": "HilbertSpectrum HilbertTransform hilbert",
    "kernels.lorenz": "chaotic_eyes lorenz_error",
    "kernels.rbp": "RbpProfile rbp_distance rbp_profile",
    "kernels.extension": "extension_correlation extension_distance",
    "signal.beats": "BeatStream detect_beats heart_rate",
    "signal.quality": "Quality assess_quality",
    "signal.simulator": "simulate",
    "io": "read read_all read_leads",
    "estimators": (
        "ENN ENN2 ENN3 ChaoticEyes Embedder ExtensionClassifier ModeStatistics RBP "
        "WaveformFeatures WaveletFeatures"
    ),
    "identity": "Advice EnrolmentWarning Gallery Match TooManyAttemptsError compare",
    "identity.auditing": "Audit audit",
    "identity.embedding": "embed embedding_version",
    "identity.session": "Session StateChange",
    "rhythm": (
        "Analysis BeatClasses Episode Family Holter analyze classify_beats read_beats relabel"
    ),
    "rhythm.intervals": "Intervals",
    "variability": "BeatIntervals HRV hrv",
    "variability.reading": "read_intervals",
    "study": "hrv_table",
    "report": "ReportRow write_report",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("ecgfast")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'ecgfast' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"ecgfast.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
