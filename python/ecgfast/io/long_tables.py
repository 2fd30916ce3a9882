"""Long tables, such as `time,channel,value`: a key column says which channel each row is of."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ecgfast.arrays import Integers
from ecgfast.io.labels import split_unit, words_of
from ecgfast.io.leads import is_derived, names_ecg
from ecgfast.io.source import Channel, too_large
from ecgfast.io.table import Table, table_channels

MOST_KEYS = 256
_CHANNEL = re.compile(
    r"(?:ch|chan|channel|lead|sensor|signal|source|stream|variable|kanal|ableitung|canal|voie)"
    r"(?: ?(?:name|id|type|label|no|number))?"
)
# These head a beat's class or an experiment's phase as often as a channel.
_KIND = re.compile(r"(?:data |measurement )?(?:type|name|key|kind|metric|parameter|measure)")
_MOST_NUMBERED = 16
_FEWEST_TURNS = 4


def _names_lead(key: str) -> bool:
    """A lone V is also a ventricular beat."""
    return key.upper() != "V" and names_ecg(split_unit(key)[0])


def may_be_key(heading: str | None, cells: Sequence[str], *, numeric: bool) -> bool:
    """Whether a column that starts with `cells` is worth reading whole, for `holds_keys`."""
    if sum(map(bool, cells)) <= 0.9 * len(cells):
        return False
    cells = list(filter(None, cells))
    if numeric:
        small = all(re.fullmatch(r"\d\d?", cell) for cell in cells)
        headed = bool(_CHANNEL.fullmatch(words_of(heading)))
        return small and headed and len(set(cells)) <= _MOST_NUMBERED
    turns = sum(one != other for one, other in pairwise(cells))
    return (
        any(kind.fullmatch(words_of(heading)) for kind in (_CHANNEL, _KIND))
        or any(map(_names_lead, set(cells)))
        or (turns > 0.3 * len(cells) and len(set(cells)) <= len(cells) / 4)
    )


def holds_keys(heading: str | None, keys: Sequence[str], codes: Integers, table: Table) -> bool:
    """Whether rows are of several channels. `codes` gives each row's place in `keys`."""
    if len(keys) < 2:
        return False
    if not (_CHANNEL.fullmatch(words_of(heading)) or any(map(_names_lead, keys))):
        turns = np.count_nonzero(np.diff(codes))
        labelled = any(names_ecg(column.label) for column in table.columns)
        # Beside a column of ECG, words that change every beat or so describe it.
        if len(keys) > MOST_KEYS or turns < (0.3 * len(codes) if labelled else _FEWEST_TURNS):
            return False
    if len(keys) > MOST_KEYS:
        raise too_large(
            f"names over {MOST_KEYS} channels in one column, which is the limit. "
            f"Save the ECG's rows alone."
        )
    return True


def channels_of_key(heading: str | None, key: str, table: Table) -> list[Channel]:
    """Return the signals of `table`, which holds the rows of `key` alone, named after it."""
    label, unit = split_unit(f"{heading} {key}" if key.isdecimal() else key)
    empty = {column.label for column in table.columns if not np.isfinite(column.head).any()}
    channels = [one for one in table_channels(table) if one.label not in empty]
    if len(channels) == 1:
        (only,) = channels
        is_ecg = names_ecg(only.label) and not is_derived(label)
        return [replace(only, label=label, unit=unit or only.unit, is_ecg=is_ecg)]
    return [
        replace(
            one,
            label=f"{label} {one.label or place}",
            unit=one.unit or unit,
            is_ecg=names_ecg(label) and not is_derived(one.label),
        )
        for place, one in enumerate(channels)
    ]
