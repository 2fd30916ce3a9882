"""Numbers that stand before a bare list of samples, and give its rate and gain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecgfast.arrays import Floats
from ecgfast.io.table import Table, epoch_unit
from ecgfast.io.text.numbers import bare, to_number
from ecgfast.leads import standard_name

CELLS_SURVEYED = 12
_RATES = range(50, 32_001)
_CODE = re.compile(r"[A-Za-z][\w.-]{0,23}")


@dataclass(frozen=True)
class NumberedHeader:
    """The first `cells` of the list are no samples. `gain` is in counts a millivolt."""

    cells: int
    fs: float
    lead: str | None = None
    gain: float | None = None

    def applied_to(self, table: Table) -> Table:
        table = replace(table, fs=self.fs, exact=True, lead=self.lead)
        if not (gain := self.gain):
            return table

        def load(wanted: list[int]) -> tuple[list[Floats], list[str]]:
            columns, notes = table.load(wanted)
            return [column / gain for column in columns], notes

        return replace(table, load=load, unit="mV", resolution=1 / gain)


def find_numbered_header(cells: Sequence[str]) -> NumberedHeader | None:
    """Know Lepu's "filter, rate, lead, counts a mV", and the loggers' "Unix time, rate"."""
    cells = [bare(cell) for cell in cells[:CELLS_SURVEYED]]
    values = [to_number(cell, None) or 0.0 for cell in cells]
    if len(cells) < CELLS_SURVEYED or not (values[1].is_integer() and int(values[1]) in _RATES):
        return None
    if _CODE.fullmatch(cells[0]) and (lead := standard_name(cells[2])) and values[3] > 0:
        return NumberedHeader(4, values[1], lead, values[3])
    if epoch_unit(values[0]) and max(map(abs, values[2:])) < values[0] / 100:
        return NumberedHeader(2, values[1])
    return None
