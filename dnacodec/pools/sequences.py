"""Reading sequence files as users bring them, in batches."""

from collections.abc import Iterator
from itertools import chain

from dnacodec.errors import FormatError
from dnacodec.pool import Pool
from dnacodec.pools import parser, sheets
from dnacodec.pools.compression import CutOffError
from dnacodec.pools.text import MAX_RECORD, lines, too_long


def read(blocks: Iterator[bytes], warnings: list[str], name: str) -> Iterator[Pool]:
    """The records of a text file, in any of the forms in docs/guide.md."""
    line, lines_per_row, binary, rest = 0, 1, None, b""
    try:
        texts = lines(blocks, name)
        start = next(texts, b"")
        texts = chain([start], texts)
        if layout := sheets.layout_of(start):
            texts, lines_per_row = sheets.as_fasta(texts, name, layout), 2
        for more in chain(filter(None, texts), [b""]):
            if not (text := rest + more):
                break
            if binary is None:
                binary = _is_binary(text)
            pool, end, status, at = parser.parse(text, bool(binary), final=not more)
            if status not in (parser.WHOLE, parser.CUT_OFF):
                row = (line + text.count(b"\n", 0, at)) // lines_per_row + 1
                raise FormatError(f"{name}, line {row}: {_cause(status, text[at], bool(binary))}")
            line, rest = line + text.count(b"\n", 0, end), text[end:]
            if len(rest) > MAX_RECORD:
                raise too_long(name)
            if pool.fragments:
                yield pool
        if rest:
            raise CutOffError
    except CutOffError:
        warnings.append(
            f"{name} is cut off after line {line // lines_per_row}; its whole records are used"
        )


def _is_binary(text: bytes) -> bool | None:
    """Whether the first sequence with a known symbol is binary, or None if there is none yet."""
    pool, _, status, _ = parser.parse(text, True, final=True)
    if (pool.symbols < 2).any():
        return True
    return False if status == parser.BAD_SYMBOL else None


def _cause(status: int, byte: int, binary: bool) -> str:
    if status == parser.BAD_QUALITY:
        return "the quality does not have the length of the sequence"
    if status == parser.ONLY_DIGITS:
        return "a sequence of digits in a file of DNA"
    shown = repr(chr(byte)) if 32 < byte < 127 else f"byte {byte:#04x}"
    return f"{shown} is not a {'binary digit' if binary else 'base'}"
