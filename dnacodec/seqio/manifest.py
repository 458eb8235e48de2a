"""A container's manifests: msgpack maps under a small Reed-Solomon code."""

import threading
from dataclasses import dataclass

import reedsolo

from dnacodec.errors import FormatError, printable
from dnacodec.format import header as headers
from dnacodec.format import messagepack
from dnacodec.format.container import MANIFEST_PARITY
from dnacodec.format.header import Header
from dnacodec.format.message import require_known

# reedsolo keeps its field in module globals. Only making a codec sets them all, so each use
# makes a new codec under this lock.
_lock = threading.Lock()


@dataclass(frozen=True)
class Manifest:
    """A statement that every fragment of the blocks within `header.size` has been written."""

    header: Header | None  # None where the pool came from a sequence file
    binary: bool
    last: bool
    fragments: int = 0  # written so far
    symbols: int = 0

    @property
    def version(self) -> int:
        """The archive's format version. The container itself is the same in every version."""
        return self.header.scheme.version if self.header else 1

    @property
    def opening(self) -> "Manifest":
        """The manifest that the same container begins with."""
        return Manifest(self.header and self.header.opening, self.binary, last=False)

    def to_bytes(self) -> bytes:
        """Return the manifest as a msgpack map, followed by its Reed-Solomon parity."""
        fields = {
            "version": self.version,
            "required": [],
            "header": self.header.to_bytes() if self.header else b"",
            "binary": self.binary,
            "last": self.last,
            "fragments": self.fragments,
            "symbols": self.symbols,
        }
        with _lock:
            return bytes(reedsolo.RSCodec(MANIFEST_PARITY).encode(messagepack.dump(fields)))


def repair(coded: bytes) -> bytes:
    """Return a damaged manifest's nearest codeword, or the same bytes if decoding fails.

    The result may be wrong, so the caller must test it against the chunk's checksum.
    """
    with _lock:
        try:
            return bytes(reedsolo.RSCodec(MANIFEST_PARITY).decode(coded)[1])
        except reedsolo.ReedSolomonError:
            return coded


def parse(coded: bytes) -> Manifest:
    """Return the manifest in `coded`, ignoring its parity.

    Raise FormatError if it is malformed, or needs an unknown version or feature.
    """
    objects = list(messagepack.load([coded[:-MANIFEST_PARITY]], "a manifest"))
    fields = objects[0] if len(objects) == 1 and isinstance(objects[0], dict) else {}
    if type(fields.get("version")) is int:
        require_known(fields["version"])
    keys = ("version", "required", "header", "binary", "last", "fragments", "symbols")
    values = [fields.get(key) for key in keys]
    if not messagepack.has_types(values, int, list, bytes, bool, bool, int, int):
        raise FormatError("a manifest is malformed")
    if fields["required"]:
        names = ", ".join(map(printable, fields["required"]))
        raise FormatError(f"this archive needs a feature that is unknown here: {names}")
    header = headers.parse(fields["header"]) if fields["header"] else None
    return Manifest(header, *(fields[key] for key in keys[3:]))
