"""The kernel that parses FASTA, FASTQ and a sequence a line. Each record shows its own format."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, UNLABELLED, Pool

# What a byte in a sequence is, if not a symbol.
_DIGIT, _BLANK, _BAD = 5, 6, 7
# How a record's parse ends.
WHOLE, CUT_OFF, BAD_SYMBOL, ONLY_DIGITS, BAD_QUALITY = range(5)

_NEWLINE, _FASTA, _FASTQ, _PLUS, _SPACE, _TAB = b"\n>@+ \t"
_COMMENTS = tuple(b";#=")
_WORD = tuple(b"strand=")


class Parsed(NamedTuple):
    pool: Pool
    end: int  # of the last whole record
    status: int  # of the record after it
    at: int  # the byte to blame


def parse(text: bytes, binary: bool, final: bool) -> Parsed:
    """Parse whole lines, which end in \\n. Unless `final`, a FASTA record may go on after them."""
    lines = text.count(b"\n")
    assert text.endswith(b"\n")
    symbols, offsets = np.empty(len(text), np.uint8), np.zeros(lines + 1, np.int64)
    labels = np.empty(lines, np.int32)
    data = np.frombuffer(text, np.uint8)
    count, *outcome = _parse(data, _table(binary), final, symbols, offsets, labels)
    pool = Pool(symbols[: offsets[count]], offsets[: count + 1], labels[:count], binary)
    return Parsed(pool, *outcome)


@cache
def _table(binary: bool) -> Array:
    table = np.full(256, _BAD, np.uint8)
    table[list(b" \t\v\f")] = _BLANK
    if binary:
        table[list(b"01Nn")] = 0, 1, UNKNOWN, UNKNOWN
    else:
        table[list(b"0123456789")] = _DIGIT  # position numbers, and the 5 and 3 of 5'-…-3'
        table[list("'-′’".encode())] = _BLANK
        table[list(b"NRYKMSWBDHVnrykmswbdhv.")] = UNKNOWN
        table[list(b"ACGTUacgtu")] = (0, 1, 2, 3, 3) * 2
    return table


@kernel
def _parse(
    text: Array, table: Array, final: bool, symbols: Array, offsets: Array, labels: Array
) -> tuple[int, int, int, int]:
    count = start = 0
    while start < len(text):
        first = text[start]
        if first in (_NEWLINE, _SPACE, _TAB):
            start += 1
        elif first in _COMMENTS:
            start = _line_end(text, start) + 1
        else:
            named = first in (_FASTA, _FASTQ)
            body = _line_end(text, start) + 1 if named else start
            status, at, size = _sequence(text, table, body, first, final, symbols[offsets[count] :])
            if status == WHOLE and first == _FASTQ:
                status, at = _quality(text, _line_end(text, at) + 1, size)
            if status != WHOLE:
                return count, start, status, at
            if size:
                labels[count] = _label(text[start:body])
                offsets[count + 1] = offsets[count] + size
                count += 1
            start = at
    return count, start, WHOLE, start


@helper
def _line_end(text: Array, at: int) -> int:
    while text[np.uint64(at)] != _NEWLINE:
        at += 1
    return at


@helper
def _sequence(
    text: Array, table: Array, at: int, first: int, final: bool, out: Array
) -> tuple[int, int, int]:
    """Read the sequence of a record that began with `first`. Return a status, its end and size."""
    size, digits, start = 0, False, at
    while at < len(text):
        if (first == _FASTA and text[at] == _FASTA) or (first == _FASTQ and text[at] == _PLUS):
            break
        if text[at] in _COMMENTS:
            at = _line_end(text, at)
        while text[np.uint64(at)] != _NEWLINE:
            symbol = table[text[np.uint64(at)]]
            if symbol <= UNKNOWN:
                out[np.uint64(size)] = symbol
                size += 1
            elif symbol == _BAD:
                return BAD_SYMBOL, at, size
            else:
                digits |= symbol == _DIGIT
            at += 1
        at += 1
        if first != _FASTA and first != _FASTQ:
            break
    if at == len(text) and (first == _FASTQ or (first == _FASTA and not final)):
        return CUT_OFF, at, size
    return (ONLY_DIGITS, start, size) if digits and not size else (WHOLE, at, size)


@helper
def _quality(text: Array, at: int, size: int) -> tuple[int, int]:
    """Skip `size` quality letters. Only their number tells where they end: any may be an @."""
    while size > 0:
        if at == len(text):
            return CUT_OFF, at
        start, at = at, _line_end(text, at) + 1
        end = at - 1
        while end > start and text[end - 1] <= _SPACE:
            end -= 1
        size -= end - start
        if size < 0:
            return BAD_QUALITY, start
    return WHOLE, at


@helper
def _label(name: Array) -> int:
    """The N of the word strand=N in a line that ends in \\n."""
    for start in range(1, len(name) - len(_WORD) - 1):
        matched = 0
        while matched < len(_WORD) and name[start + matched] == _WORD[matched]:
            matched += 1
        if matched == len(_WORD) and not _in_word(name[start - 1]):
            at, number = start + matched, 0
            while 48 <= name[at] <= 57 and number < 1 << 31:
                at, number = at + 1, 10 * number + name[at] - 48
            if at > start + matched and number < 1 << 31 and not _in_word(name[at]):
                return number
    return UNLABELLED


@helper
def _in_word(byte: int) -> bool:
    return 48 <= byte <= 57 or 97 <= byte | 32 <= 122 or byte == 95
