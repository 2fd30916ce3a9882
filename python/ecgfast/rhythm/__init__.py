"""What a recording shows: beat classes, rhythm and findings. Not a medical device."""

from ecgfast._moved import moved_names
from ecgfast.rhythm.analysis import RHYTHM_NAMES, Analysis
from ecgfast.rhythm.analyzing import analyze
from ecgfast.rhythm.classify import classify_beats
from ecgfast.rhythm.episodes import FINDING_NAMES, Episode
from ecgfast.rhythm.export import write_annotations, write_csv
from ecgfast.rhythm.result import NOTICE, BeatClasses
from ecgfast.rhythm.symbols import LABEL_NAMES, aami_classes
from ecgfast.rhythm.window_classes import WindowClasses

__all__ = [
    "FINDING_NAMES",
    "LABEL_NAMES",
    "NOTICE",
    "RHYTHM_NAMES",
    "Analysis",
    "BeatClasses",
    "Episode",
    "WindowClasses",
    "WindowClassifier",
    "aami_classes",
    "analyze",
    "classify_beats",
    "write_annotations",
    "write_csv",
]
__getattr__ = moved_names(__name__)
