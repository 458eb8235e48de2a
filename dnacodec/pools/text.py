"""Text as users save it, in any encoding and with any line ends, as plain lines."""

import codecs
from collections.abc import Iterator
from itertools import chain

from dnacodec.errors import FormatError

MAX_RECORD = 1 << 26  # bytes


def too_long(name: str) -> FormatError:
    return FormatError(f"{name} has a record beyond the limit of {MAX_RECORD:,} bytes")


def lines(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Runs of whole lines in UTF-8, with no BOM, each ending in \\n."""
    start, rest = next(blocks, b""), b""
    encoding = _wide_encoding(start)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    for block in chain([start], blocks):
        text = rest + (decoder.decode(block).encode() if decoder else block)
        # A last \r may be half of a \r\n.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        rest = text[end:]
        if end:
            yield _tidy(text[:end])
        elif b"\0" in block and not decoder:
            raise FormatError(f"{name} is neither a .dnac container nor a file of sequences")
        if len(rest) > MAX_RECORD:
            raise too_long(name)
    if rest:
        yield _tidy(rest + b"\n")


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:16:2], start[1:16:2]
    if len(start) >= 4 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(start) >= 4 and all(odd) and not any(even) else None


def _tidy(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text if text.isascii() else text.replace(codecs.BOM_UTF8, b"").replace(b"\xc2\xa0", b" ")
