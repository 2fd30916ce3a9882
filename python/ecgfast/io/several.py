"""Loads the leads that a caller chose: one, some by name, or all of them."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ecgfast.errors import InputError, ReadError
from ecgfast.io.cap import is_capped
from ecgfast.io.every_lead import ecg_channels, named
from ecgfast.io.leads import choose_channel, find_channel, passed_over
from ecgfast.io.loading import LeadChoice, Request, load_channel
from ecgfast.io.source import Channel, Contents
from ecgfast.leads import LIMB_LEADS, MOST_LEADS, Leads, standard_name
from ecgfast.quoting import quoted
from ecgfast.recording import Recording


def is_all(lead: LeadChoice) -> bool:
    return isinstance(lead, str) and lead.strip().lower() == "all"


def listed(lead: int | str | Sequence[int | str]) -> list[int | str]:
    """Return each lead that a choice such as "I,II" names."""
    if isinstance(lead, str):
        return [name.strip() for name in lead.split(",") if name.strip()] or [lead]
    return list(lead) if isinstance(lead, Sequence) else [lead]


def one_or_several(leads: Leads) -> Recording | Leads:
    return leads if len(leads) > 1 else next(iter(leads.values()))


def load_chosen(contents: Contents, request: Request) -> tuple[Recording | Leads, list[str]]:
    """Return a lone lead just as `read` would, or else `Leads`; and the warnings."""
    loaded, notes = load_named(contents, request)
    return Leads(loaded) if len(loaded) > 1 else next(iter(loaded.values())), notes


def load_named(contents: Contents, request: Request) -> tuple[dict[str, Recording], list[str]]:
    channels, lead = contents.channels, request.lead
    # A label may itself be "all", or hold a comma.
    if lead is None or (isinstance(lead, int | str) and find_channel(channels, lead)):
        channel = choose_channel(channels, lead)
        loaded, notes = _load(contents, named([channel], channels), request)
        return loaded, notes + (passed_over(channels, channel) if lead is None else [])
    if is_all(lead):
        return _load_all(contents, request)
    return _load_listed(contents, listed(lead), request)


def _load(
    contents: Contents, chosen: dict[str, Channel], request: Request
) -> tuple[dict[str, Recording], list[str]]:
    contents.prepare(list(chosen.values()))
    loaded: dict[str, Recording] = {}
    notes: list[str] = []
    for name, channel in chosen.items():
        loaded[name], own = load_channel(channel, request, _samples_in(loaded))
        notes += [note for note in own if note not in notes]
    return loaded, notes


def _samples_in(loaded: dict[str, Recording]) -> int:
    return sum(len(rec.signal) for rec in loaded.values())


def _load_all(contents: Contents, request: Request) -> tuple[dict[str, Recording], list[str]]:
    """Whatever `read` can open, this can too: a further lead that fails is left out."""
    found = ecg_channels(contents.channels)
    chosen = dict(islice(found.items(), MOST_LEADS))
    contents.prepare(list(chosen.values()))
    loaded: dict[str, Recording] = {}
    notes = []
    any_sound = not all(channel.fault for channel in chosen.values())
    if len(found) > MOST_LEADS:
        notes.append(f"has {len(found)} leads, of which the first {MOST_LEADS} are read.")
    for name, channel in chosen.items():
        if channel.fault and any_sound:
            notes.append(f"marks lead {quoted(name)} as {channel.fault}, so it is left out.")
            continue
        try:
            rec, own = load_channel(channel, request, _samples_in(loaded))
        except ReadError as error:
            if not loaded or (error.code == "too-large" and is_capped()):
                raise
            if error.code == "too-large":
                notes.append(f"is read without lead {quoted(name)} and those after: it {error}")
                break
            notes.append(f"is read without lead {quoted(name)}, for which it {error}")
            continue
        if standard_name(name) or not any(_same(rec, other) for other in loaded.values()):
            loaded[name] = rec
            notes += [note for note in own if note not in notes]
    return loaded, notes


def _same(one: Recording, other: Recording) -> bool:
    return all(
        np.array_equal(one.signal[:stop], other.signal[:stop], equal_nan=True)
        for stop in (1000, None)
    )


def _load_listed(
    contents: Contents, wanted: list[int | str], request: Request
) -> tuple[dict[str, Recording], list[str]]:
    channels = contents.channels
    try:
        ecgs = ecg_channels(channels)
    except ReadError:
        ecgs = {}
    limbs = {name: ecgs[name] for name in LIMB_LEADS if name in ecgs and not ecgs[name].fault}
    stored: list[Channel] = []
    order: list[Channel | str] = []
    for lead in wanted:
        name = standard_name(lead) if isinstance(lead, str) else None
        channel = find_channel(channels, lead) or ecgs.get(name or str(lead))
        if channel is None and name in LIMB_LEADS and len(limbs) > 1:
            order.append(name)
            stored += limbs.values()
        else:
            order.append(channel := channel or choose_channel(channels, lead))
            stored.append(channel)
    chosen = named(list(dict.fromkeys(stored)), channels)
    loaded, notes = _load(contents, chosen, request)
    name_of = {channel: name for name, channel in chosen.items()}
    names = [one if isinstance(one, str) else name_of[one] for one in order]
    try:
        derived = Leads(loaded).select(names)
    except InputError as error:
        raise ReadError(f"cannot give those leads: {error}", code=error.code) from None
    return {name: loaded.get(name) or derived[name] for name in names}, notes
