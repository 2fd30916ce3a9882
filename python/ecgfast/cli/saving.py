"""Checks the files that a command will write, before it does long work."""

from pathlib import Path

from ecgfast.errors import InputError
from ecgfast.quoting import shorten
from ecgfast.storage import check_replaceable


def check_outputs(outputs: list[Path], inputs: list[Path], overwrite: bool) -> None:
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs have the same path. Give each its own.")
    for path in outputs:
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {shorten(path.parent)}. Make it first.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Add a name for the file.")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(f"{path} is an input. Save under another name.")
        check_replaceable(path, overwrite=overwrite)
