"""Every error and warning that ecgfast raises on purpose."""

import importlib
from types import ModuleType


class EcgError(ValueError):
    """Bad input of any kind. The message names the cause and the remedy.

    Attributes
    ----------
    code : str
        A short name for the cause, such as "too-short". Unlike the message, it never changes.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast import EcgError
    >>> try:
    ...     ecgfast.read("absent.csv")
    ... except EcgError as error:
    ...     print(error.code)
    not-found
    """

    code = "error"

    def __init__(self, *args: object, code: str | None = None) -> None:
        super().__init__(*args)
        if code is not None:
            self.code = code


class InputError(EcgError):
    """An array or an option is of the wrong shape, type or range."""

    code = "bad-input"


class ReadError(EcgError):
    """A file cannot be read as a recording, or is ambiguous."""

    code = "unreadable-file"


class SignalQualityError(EcgError):
    """A recording is unfit to decide on."""

    code = "unfit"


class GalleryError(EcgError):
    """A gallery file is foreign, damaged or newer, or lacks the person asked for."""

    code = "gallery"


class DeviceError(EcgError):
    """A live source, a card or a door cannot be opened or has stopped answering."""

    code = "device"


class MissingExtraError(EcgError, ImportError):
    """A feature needs an optional dependency that is not installed."""

    code = "missing-extra"


class EcgWarning(UserWarning):
    """A result stands, but part of the input was skipped or looks wrong."""


def broken_installation(module: str, error: Exception) -> MissingExtraError:
    return MissingExtraError(
        f"the library {module} fails to import ({type(error).__name__}: {error}). The fault is in "
        f"the installation, and not in the file. Upgrade that library.",
        code="broken-installation",
    )


def import_required(module: str) -> ModuleType:
    """Import a dependency that is loaded late, so that a clash of versions is blamed on no file."""
    try:
        return importlib.import_module(module)
    except Exception as error:
        raise broken_installation(module, error) from error


def import_extra(module: str, *, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}). "
            f'In the folder of its source, run: pip install ".[{extra}]". See the install guide.'
        ) from error
    except Exception as error:
        raise broken_installation(module, error) from error
