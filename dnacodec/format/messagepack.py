"""Every use of msgpack, with its limits."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgpack

from dnacodec.errors import FormatError

MAX_BYTES = 1 << 20  # in one string of bytes: it bounds the buffer
_LIMITS = {
    "max_bin_len": MAX_BYTES,
    "max_str_len": 256,  # text is only ever a key or the name of a feature
    "max_array_len": 32,
    "max_map_len": 32,
    "max_ext_len": 0,
}


def dump(value: object) -> bytes:
    """Return `value` encoded as msgpack."""
    packed: bytes = msgpack.packb(value)
    return packed


def load(chunks: Iterable[bytes], what: str) -> Iterator[Any]:
    """Yield the objects in a stream of chunks, each chunk of at most MAX_BYTES.

    Malformed input raises FormatError, whose message calls the stream `what`.
    """
    unpacker, fed, parsed = msgpack.Unpacker(max_buffer_size=3 * MAX_BYTES, **_LIMITS), 0, 0
    try:
        for chunk in chunks:
            unpacker.feed(chunk)
            fed += len(chunk)
            for value in unpacker:
                parsed = unpacker.tell()
                yield value
            if fed - parsed > 2 * MAX_BYTES:
                raise FormatError(f"{what} holds an object beyond the limit of {MAX_BYTES} bytes")
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise FormatError(f"{what} is not valid msgpack within the format's limits") from error
    if parsed < fed:
        raise FormatError(f"{what} ends in the middle of an object")


def has_types(values: object, *types: type) -> bool:
    """Return whether `values` is a list of exactly these types. A bool is no int here."""
    return isinstance(values, list) and tuple(map(type, values)) == types
