"""Finds every ECG lead among a file's channels, each once, and gives each its name."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ecgfast.io.leads import choose_channel, holds_ecg, is_copy, says_ecg
from ecgfast.io.source import Channel
from ecgfast.io.units import fold
from ecgfast.leads import CHEST_LEADS, LIMB_LEADS, standard_name

_STAGE = re.compile(
    r"(?:un)?filt[^\W\d_]*|clean[^\W\d_]*|smooth[^\W\d_]*|gefiltert"
    r"|(?<![a-z])(?:raw|(?:un)?cal)(?![a-z])|[()\[\]]"
)
_NUMBERED = re.compile(r"lead[ _-]?(\d+)")


def ecg_channels(channels: Sequence[Channel]) -> dict[str, Channel]:
    """Return the ECG channels by name, starting with the one that `read` gives."""
    default = choose_channel(channels, None)
    ecgs = [default, *(one for one in _ecg_among(channels) if one is not default)]
    versions: dict[str, list[Channel]] = defaultdict(list)
    for channel in ecgs:
        versions[_lead_of(channel)].append(channel)

    def is_spare(channel: Channel) -> bool:
        lead = _lead_of(channel)
        # "ECG filtered" does not say of which lead, so it is a copy of any.
        rivals = ecgs if lead in ("ecg", "ekg") else versions[lead]
        return any(is_copy(rival) < is_copy(channel) for rival in rivals)

    return named([one for one in ecgs if one is default or not is_spare(one)], channels)


def named(chosen: Sequence[Channel], channels: Sequence[Channel]) -> dict[str, Channel]:
    """Return `chosen` under distinct names, which are the standard ones where labels spell them."""
    numbers = (_NUMBERED.fullmatch(fold(channel.label or "")) for channel in channels)
    # Beside a "Lead 0" or a "Lead 7", "Lead 1" is the number of a channel, and not lead I.
    counted = any(found and found[1] not in ("1", "2", "3") for found in numbers)
    found: dict[str, Channel] = {}
    for channel in chosen:
        label = channel.label or (str(channels.index(channel)) if len(channels) > 1 else "ECG")
        if counted and (number := _NUMBERED.fullmatch(fold(label))):
            base = f"channel {number[1]}"
        else:
            base = standard_name(_STAGE.sub("", fold(label))) or label
        name, repeat = base, 1
        while name in found:
            name = f"{base} #{(repeat := repeat + 1)}"
        found[name] = channel
    return found


def _lead_of(channel: Channel) -> str:
    bare = _STAGE.sub("", fold(channel.label or ""))
    return standard_name(bare) or re.sub(r"[\W_]", "", bare)


def _ecg_among(channels: Sequence[Channel]) -> list[Channel]:
    spelled = {standard_name(one.label) for one in channels}
    labels = {fold(one.label or "") for one in channels}
    # C1 to C6 are chest leads in Europe, but also places on the scalp, around Cz.
    twelve = spelled >= set(CHEST_LEADS) and spelled & set(LIMB_LEADS) and "cz" not in labels
    # Beside a channel that says ECG and no other lead, a lone I or V is a current or a voltage.
    lone = any(map(says_ecg, channels)) and not any(
        holds_ecg(one) and len(one.label or "") > 1 and standard_name(one.label) for one in channels
    )
    return [
        one
        for one in channels
        if (holds_ecg(one) and (says_ecg(one) or not lone or len(one.label or "") > 1))
        or (twelve and standard_name(one.label))
    ]
