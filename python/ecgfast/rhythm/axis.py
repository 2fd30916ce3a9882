"""The direction of the QRS in the plane of the limb leads."""

import math
import warnings

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import EcgWarning
from ecgfast.leads import LIMB_LEADS
from ecgfast.signal.path import Processed

_TIMES = np.arange(-52, 17) / 200
_P_WAVE, _LEVEL, _QRS = slice(8, 34), slice(35, 38), slice(38, None)
_MOST_BEATS = 150
# Below this share of the QRS's height, its areas cancel and point nowhere.
_LEAST_AREA = 0.01
_LEAST_P_WAVE = 0.012


def qrs_axis(leads: dict[str, Processed], times: Floats, *, has_p_wave: bool) -> float | None:
    """Return degrees from lead I towards aVF, by the area of the beats at `times`."""
    names = [name for name in LIMB_LEADS if name in leads][:2]
    if len(names) < 2 or not len(times) or len({leads[n].recording.unit for n in names}) > 1:
        return None
    signals = [leads[name].conditioned for name in names]
    waves = [np.median(x.cut(times[:_MOST_BEATS], _TIMES), axis=0) * x.scale for x in signals]
    first, second = np.linalg.solve([LIMB_LEADS[name] for name in names], waves)
    first, second = first - first[_LEVEL].mean(), second - second[_LEVEL].mean()
    leftward = first[_QRS].mean()
    downward = (second[_QRS].mean() - leftward / 2) * 2 / math.sqrt(3)
    height = max(np.ptp(first), np.ptp(second))
    if math.hypot(leftward, downward) <= _LEAST_AREA * height:
        return None
    if has_p_wave and leftward < 0 and first[_P_WAVE].mean() < -_LEAST_P_WAVE * height:
        warnings.warn(
            "the P wave and the QRS both point down in lead I, as when the arm electrodes are "
            "swapped, so no axis is given. The rhythm is not affected.",
            EcgWarning,
            stacklevel=5,
        )
        return None
    return float(round(math.degrees(math.atan2(downward, leftward))))
