"""WAV, read by libsndfile."""

import struct
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.source import Channel, Contents, InputFile, Samples, library_errors

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_PIECE_SAMPLES = 1 << 22
# What a writer that cannot seek back leaves as the size.
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF, 0x7FFFF000)
_MOST_CHUNKS = 1000


def _data_bytes(path: Path) -> tuple[int, int]:
    """Return the bytes of samples claimed and held: libsndfile reads a cut file in silence."""
    with path.open("rb") as file:
        order = ">" if file.read(12).startswith(b"RIFX") else "<"
        for _ in range(_MOST_CHUNKS):
            if len(tag := file.read(8)) < 8:
                break
            name, size = struct.unpack(f"{order}4sI", tag)
            if name == b"data":
                held = path.stat().st_size - file.tell()
                return held if size in _UNKNOWN_SIZES else size, held
            file.seek(size + size % 2, 1)
    raise ReadError("is a truncated or damaged WAV file: it has no samples. Copy it again.")


def open_wav(file: InputFile, stack: ExitStack) -> Contents:
    import soundfile

    claimed, held = _data_bytes(file.path)
    with library_errors("WAV"):
        # By descriptor, so that the name's spelling and suffix play no part.
        descriptor = stack.enter_context(file.path.open("rb", buffering=0)).fileno()
        sound = stack.enter_context(soundfile.SoundFile(descriptor, closefd=False))
    bits = _BITS.get(sound.subtype)
    length = sound.frames if claimed <= held else sound.frames * claimed // max(held, 1) + 1

    def take(index: int, first: int, last: int) -> Floats:
        if last > sound.frames:
            raise truncated
        out = np.empty(last - first)
        step = max(1, _PIECE_SAMPLES // sound.channels)
        with library_errors("WAV"):
            sound.seek(first)
            for begin in range(0, len(out), step):
                piece = out[begin : begin + step]
                piece[:] = sound.read(len(piece), always_2d=True)[:, index]
        # libsndfile scales whole numbers to ±1; this gives the stored counts back.
        out *= 2.0 ** (bits - 1) if bits else 1.0
        return out

    seconds = sound.frames // sound.samplerate
    truncated = ReadError(
        f"is truncated, or its header is wrong: that claims {claimed:,} bytes of samples, and the "
        f"file holds {held:,}. Copy it again"
        + (f", or read what is there with --stop {seconds}." if seconds else ".")
    )
    if claimed > held and (length > 1 << 28 or not sound.frames):
        raise truncated

    def open_channel(index: int, _: float | None) -> Samples:
        return Samples(length, partial(take, index), float(sound.samplerate), 1.0 if bits else None)

    return Contents(
        [Channel(None, None, partial(open_channel, index)) for index in range(sound.channels)]
    )
