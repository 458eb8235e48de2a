"""The errors that dnacodec raises. Each message is one line and names its cause."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dnacodec.reports import SurveyReport, UnpackReport


class DnacodecError(Exception):
    """The base of every expected failure."""

    exit_status = 1


class UsageError(DnacodecError, ValueError):
    """An argument is wrong, or an output is in the way."""

    exit_status = 2


class FileError(DnacodecError):
    """The operating system could not read or write a file, or a file changed while being read."""


class FormatError(DnacodecError):
    """A source is malformed, unsafe, beyond a stated limit, or from a newer version."""


class DamageError(DnacodecError):
    """Too little of the archive is left. `report` has the details, if its header was found."""

    def __init__(self, message: str, report: "UnpackReport | None" = None) -> None:
        super().__init__(message)
        self.report = report
        self.survey: SurveyReport | None = None  # in its place, if `verify` had a reference


def decode_name(name: bytes | os.PathLike[str]) -> str:
    """Return a file name as text, like os.fsdecode.

    Unlike os.fsdecode on Windows, this also accepts a name that is not UTF-8.
    """
    try:
        return os.fsdecode(name)
    except UnicodeDecodeError:
        return os.fsencode(name).decode("utf-8", "surrogateescape")


def printable(name: object) -> str:
    """Return a name as text, escaped so that it can put no control character on a terminal."""
    text = decode_name(name) if isinstance(name, bytes | os.PathLike) else str(name)
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@contextmanager
def file_errors(action: str, name: object) -> Iterator[None]:
    """Turn an OSError into a FileError: "cannot <action> <name>: <cause>"."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or printable(error)
        raise FileError(f"cannot {action} {printable(name)}: {cause}") from error


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Raise UsageError for an argument outside [low, high]. NaN is outside."""
    if not low <= value <= high:
        raise UsageError(f"{name} must be between {low} and {high}, not {value}")


def missing_extra(what: str, extra: str) -> UsageError:
    """Return the error that says how to install the optional `extra` that `what` needs."""
    return UsageError(
        f'{what} needs the {extra} extra: run pip install ".[{extra}]" in a checkout of dnacodec'
    )


def require_count(name: str, value: int | None, high: int) -> None:
    """Raise UsageError for a count that is given, and is not from 1 to `high`."""
    if value is not None:
        require_range(name, value, 1, high)
