"""Why a disk would not take an entry, its mode or its time, and how to say so."""

import errno
import os
from collections import defaultdict

from dnacodec.errors import printable
from dnacodec.runtime import disk

_WINDOWS = os.name == "nt"
_FORBIDDEN = '<>:"\\|?*' + "".join(map(chr, range(32)))
_PORTS = [port + digit for port in ("COM", "LPT") for digit in "123456789¹²³"]
_DEVICES = {"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$", *_PORTS}
_LISTED = 5  # names in a message, for each cause: more would not read as one line


def name_problem(path: bytes) -> str | None:
    """Return the reason why this system must not even try a path, or None.

    Windows accepts some bad names and means something else by them: a:b is a hidden stream of a,
    NUL is a device, "a." is a, and ..\\a lies outside the target.
    """
    if not _WINDOWS:
        return None
    try:
        text = path.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        return "Windows needs a name to be UTF-8"
    if forbidden := [character for character in text if character in _FORBIDDEN]:
        return f"Windows forbids {printable(forbidden[0])} in a name"
    for part in text.split("/"):
        if part.endswith((".", " ")):
            return "Windows forbids a name to end in a dot or a space"
        stem = part.partition(".")[0].rstrip(" ").upper()
        if stem in _DEVICES:
            return f"Windows reserves the name {stem}"
    return None


def cause_of(error: OSError | UnicodeError | OverflowError) -> str:
    """Return a refusal's cause for a message. Raise any other error again, such as a full disk."""
    if isinstance(error, UnicodeError):
        return "this system needs a name to be UTF-8"
    if isinstance(error, OverflowError):
        return "it is out of this system's range"
    if not disk.is_refusal(error):
        raise error
    if error.errno == errno.EEXIST:
        return "this disk takes the name for that of another entry"
    return printable(error.strerror or error)


def explain(causes: dict[bytes, str]) -> str:
    """Return some paths for each cause, as in "a, b (File name too long), c (Invalid argument)"."""
    paths: dict[str, list[bytes]] = defaultdict(list)
    for path, cause in causes.items():
        paths[cause].append(path)
    return ", ".join(f"{_some(paths[cause])} ({cause})" for cause in paths)


def _some(paths: list[bytes]) -> str:
    named = ", ".join(map(printable, paths[:_LISTED]))
    more = len(paths) - _LISTED
    return f"{named} and {more:,} more" if more > 0 else named
