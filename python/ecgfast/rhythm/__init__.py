"""What a recording shows: beat classes, rhythm and findings. Not a medical device."""

from ecgfast._moved import moved_names
from ecgfast.rhythm.analysis import RHYTHM_NAMES, Analysis
from ecgfast.rhythm.analyzing import analyze
from ecgfast.rhythm.beat_files import read_beats
from ecgfast.rhythm.classify import classify_beats
from ecgfast.rhythm.correcting import relabel
from ecgfast.rhythm.episodes import FINDING_NAMES, Episode
from ecgfast.rhythm.export import write_annotations, write_csv
from ecgfast.rhythm.families import Family
from ecgfast.rhythm.holter import Holter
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
    "Family",
    "Holter",
    "WindowClasses",
    "WindowClassifier",
    "aami_classes",
    "analyze",
    "classify_beats",
    "read_beats",
    "relabel",
    "write_annotations",
    "write_csv",
]
__getattr__ = moved_names(__name__)
