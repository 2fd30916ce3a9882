"""`Gallery`, and the checks that it makes on enrolments and claims."""

from ecgfast._moved import moved_names
from ecgfast.identity.gallery.attempts import AttemptLimit, TooManyAttemptsError
from ecgfast.identity.gallery.cautions import EnrolmentWarning
from ecgfast.identity.gallery.gallery import Gallery, Person, StoredRecording

__all__ = [
    "AttemptLimit",
    "EnrolmentWarning",
    "Gallery",
    "Person",
    "StoredRecording",
    "TooManyAttemptsError",
]
__getattr__ = moved_names(__name__)
