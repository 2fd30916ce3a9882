"""The MIT-BIH beat symbols, and the AAMI classes that group them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Symbols = NDArray[np.str_]

# Every label that ecgfast gives.
LABEL_NAMES = {
    "N": "normal",
    "L": "left bundle branch block",
    "R": "right bundle branch block",
    "A": "atrial premature",
    "V": "ventricular",
    "F": "fusion",
    "Q": "unclassifiable",
}
AAMI_CLASSES = "NSVFQ"
_MEMBERS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F"}


def aami_classes(symbols: ArrayLike) -> Symbols:
    """Return the AAMI class of each MIT-BIH beat symbol. Paced and unknown beats are Q.

    Supraventricular escape beats (e, j, n) are N, as in many papers. WFDB's `bxb` counts them as S.

    Examples
    --------
    >>> from ecgfast.rhythm import aami_classes
    >>> aami_classes(["L", "a", "E", "/", "n"]).tolist()
    ['N', 'S', 'V', 'Q', 'N']
    """
    classes = np.full(np.shape(symbols), "Q")
    for letter, members in _MEMBERS.items():
        classes[np.isin(symbols, list(members))] = letter
    return classes


def beat_name(label: str) -> str:
    """N is a shape and no verdict: every beat of fibrillation has it."""
    return "ordinary shape" if label == "N" else LABEL_NAMES.get(label, label)
