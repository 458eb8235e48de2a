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

# reedsolo keeps its field in module globals. Only a new codec sets them all, so none is kept.
_lock = threading.Lock()


@dataclass(frozen=True)
class Manifest:
    """Says that every fragment of the blocks within `header.size` has been written."""

    header: Header | None  # None where the pool came from a sequence file
    binary: bool
    last: bool
    fragments: int = 0  # written so far
    symbols: int = 0

    @property
    def version(self) -> int:
        """Its archive's. The container itself has not changed since version 1."""
        return self.header.scheme.version if self.header else 1

    @property
    def opening(self) -> "Manifest":
        """The manifest that the same container begins with."""
        return Manifest(self.header and self.header.opening, self.binary, last=False)

    def to_bytes(self) -> bytes:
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
    """A damaged manifest as Reed-Solomon would have it. The caller's checksum decides."""
    with _lock:
        try:
            return bytes(reedsolo.RSCodec(MANIFEST_PARITY).decode(coded)[1])
        except reedsolo.ReedSolomonError:
            return coded


def parse(coded: bytes) -> Manifest:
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
