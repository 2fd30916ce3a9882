"""Where the commands keep a gallery when none is named: one file a method, in the user's folder."""

import os
from pathlib import Path

from ecgfast.errors import GalleryError, InputError
from ecgfast.identity.methods import DEFAULT_METHOD, METHODS, check_method_name
from ecgfast.quoting import quoted
from ecgfast.storage import user_folder

StrPath = str | os.PathLike[str]


def checked_path(path: StrPath) -> Path:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"expected the path of a file, got {quoted(path)}.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises for an unknown user)


def default_path(method: str | None = None) -> Path:
    method = DEFAULT_METHOD if method is None else check_method_name(method)
    name = "gallery.db" if method == DEFAULT_METHOD else f"gallery-{method}.db"
    return user_folder() / name


def default_galleries() -> dict[str, Path]:
    """Return the default galleries that exist, by method."""
    return {method: path for method in METHODS if (path := default_path(method)).exists()}


def path_to_read(path: Path | None, method: str | None) -> Path:
    """Return `path`, or the method's default gallery, or else the only default one there is."""
    if path is not None:
        return path
    found = default_galleries()
    if method is not None:
        method = check_method_name(method)
        if method not in found and found:
            raise GalleryError(
                f"nobody is enrolled with the method {method}, only with {', '.join(found)}. "
                f"Leave --method out, or run: ecgfast enroll NAME FILE --method {method}",
                code="no-gallery",
            )
        return default_path(method)
    if not found or DEFAULT_METHOD in found:
        return default_path()
    if len(found) > 1:
        raise GalleryError(
            f"there are galleries for {', '.join(found)}. Choose one with --method.",
            code="several-galleries",
        )
    return next(iter(found.values()))


def paths_to_search(path: Path | None, method: str | None) -> list[Path]:
    """As `path_to_read`, but with neither given, every default gallery."""
    if path is None and method is None and (found := default_galleries()):
        return list(found.values())
    return [path_to_read(path, method)]
