"""Text as users save it, in any encoding and with any line ends, as plain lines."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain

from dnacodec.seqio.log import NotSequencesError
from dnacodec.seqio.stream import GAP

MAX_RECORD = 1 << 26  # bytes: ten times the longest nanopore read, with its qualities
_SAMPLE = 16  # bytes that show UTF-16 without a BOM: every other one is zero
_NO_BREAK_SPACE = "\xa0".encode()


def too_long(name: str) -> NotSequencesError:
    """Return the error for a file that has a record of more than MAX_RECORD bytes."""
    return NotSequencesError(f"{name} has a record beyond the limit of {MAX_RECORD:,} bytes")


def decoded(raw: bytes, encoding: str = "utf-8") -> str:
    """Return bytes as text. What is not UTF-8 is taken for Windows-1252, as Windows saves it."""
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("cp1252" if encoding == "utf-8" else encoding, "replace")


def lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Yield runs of whole lines in UTF-8, with no BOM and with a newline ending each line.

    A GAP is passed on, and the unfinished line before it is dropped.
    """
    unfinished = b""
    is_first_line = True
    for block in _in_utf8(iter(blocks)):
        if block == GAP:
            unfinished = b""
            yield GAP
        elif end := _end_of_lines(block):
            yield _tidy(b"".join([unfinished, memoryview(block)[:end]]))
            unfinished, is_first_line = block[end:], False
        elif b"\0" not in block:
            unfinished += block
        elif is_first_line:
            raise NotSequencesError(f"{name} is neither a .dnac container nor a file of sequences")
        else:  # a zeroed stretch of any length is one bad line
            unfinished = b"\0"
        if len(unfinished) > MAX_RECORD:
            raise too_long(name)
    if unfinished:
        yield _tidy(unfinished + b"\n")


def _end_of_lines(block: bytes) -> int:
    after_newline = block.rfind(b"\n") + 1
    after_return = block.rfind(b"\r", after_newline, -1) + 1  # a last \r may be half of a \r\n
    return max(after_newline, after_return)


def _in_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    start = next(blocks, None)
    if start is None:
        return
    encoding = _wide_encoding(start)
    if encoding is None:
        yield from chain([start], blocks)
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for block in chain([start], blocks):
        if block == GAP:
            yield GAP
        elif text := decoder.decode(block):
            yield text.encode()


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:_SAMPLE:2], start[1:_SAMPLE:2]
    if len(odd) < 2:
        return None
    if all(even) and not any(odd):
        return "utf-16-le"
    if all(odd) and not any(even):
        return "utf-16-be"
    return None


def _tidy(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        text = text.replace(codecs.BOM_UTF8, b"").replace(_NO_BREAK_SPACE, b" ")
    return text
