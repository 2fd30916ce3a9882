"""`read`, `read_leads` and `as_source`: one recording, from a file or from what is in memory."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import TypeVar, cast

from numpy.typing import ArrayLike

from ecgfast.errors import EcgWarning, InputError
from ecgfast.io.cap import capped
from ecgfast.io.leads import choose_channel, passed_over
from ecgfast.io.loading import LeadChoice, Request, load_channel
from ecgfast.io.loading import check_options as check_options
from ecgfast.io.opening import PathLike as PathLike
from ecgfast.io.opening import (
    PathOrData,
    decode_if_path,
    errors_named,
    name_of,
    only_recording,
    open_source,
)
from ecgfast.io.several import is_all, listed, load_chosen, load_named, one_or_several
from ecgfast.io.source import Contents
from ecgfast.leads import Leads
from ecgfast.recording import Recording, as_recording, is_file

Source = PathOrData | Recording | Mapping[str, Recording] | ArrayLike
_Loaded = TypeVar("_Loaded")


def read(
    path: PathOrData,
    fs: float | None = None,
    lead: int | str | None = None,
    *,
    start: float | None = None,
    stop: float | None = None,
    max_bytes: int | None = None,
) -> Recording:
    """Read one lead of a recording, in any known format.

    Parameters
    ----------
    path : path, bytes or file object
        The file's name, its contents, or a binary file to read from; "-" is standard input.
        A WFDB record may be named with or without a suffix. One recording of several is named as
        if its file were a folder: "export.zip/ecg.csv", "signal.csv/2".
        Bytes that name an existing file are its path, so pass an upload as `io.BytesIO(body)`.
    fs : float, optional
        The sampling rate, for a file that does not give it. If the file gives another, `fs` is
        used, with a warning.
    lead : int or str, optional
        A label, or an index from 0 into `list_leads(path)`. The default is the only channel, or
        MLII, or the first one labelled as ECG.
    start, stop : float, optional
        Seconds from the first sample. Of a long binary record, only this part is read.
    max_bytes : int, optional
        For an upload: refuse a file that is larger or unpacks to more, or whose samples take
        more at 8 bytes each.

    Returns
    -------
    Recording
        In mV if the file gives a unit of voltage. Gaps are NaN.

    Raises
    ------
    ReadError
        If the file is missing, damaged or ambiguous. What was skipped comes as an `EcgWarning`.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.read(b"time (ms),ECG (uV)\\n0,120\\n4,950\\n8,-80\\n")
    Recording(3 samples, fs=250, unit='mV', lead='ECG')
    """
    check_options(fs, lead, start, stop)
    return _read(path, Request(fs, lead, start, stop, max_bytes), _load_one)


def read_leads(
    source: PathOrData,
    *,
    fs: float | None = None,
    lead: LeadChoice = "all",
    start: float | None = None,
    stop: float | None = None,
    max_bytes: int | None = None,
) -> Leads:
    """Read every ECG lead of a recording, in any known format.

    Other signals are left out, and so is a filtered copy of a lead that is also there unfiltered.

    Parameters
    ----------
    source : path, bytes or file object
    lead : str or list
        "all", or the leads wanted, as "I,II" or ["V1", 0]. A limb lead that the file lacks is
        derived from any two others.
    fs, start, stop, max_bytes : optional
        As in `read`.

    Returns
    -------
    Leads
        With "all", the lead that `read` gives comes first, and the rest in the file's order.

    Examples
    --------
    >>> import ecgfast
    >>> table = b"time (s),Lead I (mV),Lead II (mV),Resp\\n0,0.1,0.3,7\\n0.004,0.5,1.2,8\\n"
    >>> list(ecgfast.read_leads(table))
    ['I', 'II']
    >>> ecgfast.read_leads(table, lead="III,I")["III"].signal.round(1).tolist()
    [0.2, 0.7]
    """
    request = Request(fs, "all" if lead is None else lead, start, stop, max_bytes)
    return Leads(_read(source, request, load_named))


def as_source(
    x: Source,
    fs: float | None = None,
    lead: LeadChoice = "all",
    *,
    start: float | None = None,
    stop: float | None = None,
    max_bytes: int | None = None,
) -> Recording | Leads:
    """Return a file, an array, a `Recording` or `Leads` as one `Recording` or as several `Leads`.

    The options are those of `read_leads`, and an array needs `fs`. With `lead=None`, a file gives
    the lead that `read` gives, and `Leads` stay whole.

    Examples
    --------
    >>> from ecgfast.io import as_source
    >>> as_source([0.1, 0.9, 0.2], 250)
    Recording(3 samples, fs=250, unit='raw', lead=None)
    >>> as_source(b"I,II\\n1,3\\n5,9\\n", 250)
    Leads('I', 'II'; 0.008 s)
    """
    if is_file(x):
        return _read(cast("PathOrData", x), Request(fs, lead, start, stop, max_bytes), load_chosen)
    if isinstance(x, Mapping):
        leads = x if isinstance(x, Leads) else Leads(x)
        for rec in leads.values():
            as_recording(rec, fs)
        found = one_or_several(_selected(leads, lead))
    else:
        found = as_recording(cast("ArrayLike", x), fs)
        if found.lead:
            _selected(Leads({found.lead: found}), lead)
    return found if start is None and stop is None else found.between(start or 0, stop)


def _selected(leads: Leads, lead: LeadChoice) -> Leads:
    if lead is None or is_all(lead):
        return leads
    names, chosen = list(leads), []
    for one in [lead] if isinstance(lead, str) and lead in leads else listed(lead):
        if one not in leads and str(one).isdecimal():
            if int(one) >= len(names):
                raise InputError(f"there is no lead {one} among {len(names)}.", code="lead-needed")
            one = names[int(one)]
        chosen.append(str(one))
    return leads.select(chosen)


def _read(
    path: PathOrData,
    request: Request,
    load: Callable[[Contents, Request], tuple[_Loaded, list[str]]],
) -> _Loaded:
    path = decode_if_path(path)
    with errors_named(name_of(path)), capped(request.max_bytes), ExitStack() as stack:
        loaded, notes = load(only_recording(open_source(path, stack), stack), request)
    for note in notes:
        warnings.warn(f"{name_of(path)} {note}", EcgWarning, stacklevel=3)
    return loaded


def _load_one(contents: Contents, request: Request) -> tuple[Recording, list[str]]:
    lead = cast("int | str | None", request.lead)
    channel = choose_channel(contents.channels, lead)
    recording, notes = load_channel(channel, request)
    return recording, notes + (passed_over(contents.channels, channel) if lead is None else [])


def list_leads(path: PathOrData) -> list[str]:
    """Return the label of each channel, or its index as text if it has none.

    Columns that hold the time or count the rows are not channels.

    Examples
    --------
    >>> from ecgfast.io import list_leads
    >>> list_leads(b"time (s),II (mV),V5 (mV)\\n0,0.1,0.3\\n0.004,0.9,0.7\\n")
    ['II', 'V5']
    """
    path = decode_if_path(path)
    with errors_named(name_of(path)), ExitStack() as stack:
        channels = only_recording(open_source(path, stack), stack).channels
        return [channel.label or str(index) for index, channel in enumerate(channels)]


def read_with_notes(
    path: PathOrData,
    *,
    fs: float | None = None,
    lead: int | str | None = None,
    start: float | None = None,
    stop: float | None = None,
    trust_file: bool = False,
    name: str | None = None,
) -> tuple[Recording, list[str]]:
    """As `read`, but return the warnings, which is safe in threads.

    With `trust_file`, `fs` serves only if the file gives no rate. Errors call the file `name`.
    """
    check_options(fs, lead, start, stop)
    with errors_named(name or name_of(path)), ExitStack() as stack:
        contents = only_recording(open_source(path, stack), stack)
        return _load_one(contents, Request(fs, lead, start, stop, trust_file=trust_file))
