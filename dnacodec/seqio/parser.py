"""The kernel that parses FASTA, FASTQ and a sequence a line. Each record shows its own format."""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.qualities import MISSING, if_telling
from dnacodec.runtime.arrays import (
    READ_ONLY,
    Bases,
    Bytes,
    Integers,
    Offsets,
    Qualities,
    Symbols,
)
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN, UNLABELLED, Pool, copy

# What a byte in a sequence is, if not a symbol.
_DIGIT, _BLANK, _BAD = 5, 6, 7
# How a record's parse ends. JOINED is whole too, but the next record starts on its last line.
WHOLE, JOINED, CUT_OFF, BAD_SYMBOL, ONLY_DIGITS, BAD_QUALITY = range(6)
# Where a text starts: among bare lines, among records with names, or inside a bad named record.
AMONG_LINES, AMONG_RECORDS, ADRIFT = range(3)

_NEWLINE, _FASTA, _FASTQ, _PLUS, _SPACE, _TAB = b"\n>@+ \t"
_ZERO, _NINE, _LOWER_A, _LOWER_Z, _UNDERSCORE = b"09az_"
_A, _C, _G, _T = b"ACGT"
_LOWER_CASE = 32  # the bit that makes a letter lower case
_COMMENTS = tuple(b";#=")
_LABEL_KEY = tuple(b"strand=")
_LABEL_LIMIT = 1 << 31  # labels are int32


class Outcome(NamedTuple):
    """How far one call of `parse` got, and the faults that it met."""

    fragments: int
    end: int  # the offset of the first byte that is left for the next call
    lines: int  # the number of lines before `end`
    state: int  # AMONG_LINES, AMONG_RECORDS or ADRIFT, at `end`
    has_fastq: bool
    sound_bytes: int
    bad_bytes: int
    bad_records: int
    fault: int  # how the first bad record's parse ended
    fault_at: int  # the offset of the byte to blame
    joins: int  # records that start with no line end before them
    join_at: int  # the offset of the first such record


def parse(text: bytes, binary: bool, final: bool, state: int) -> tuple[Pool, Outcome]:
    """Return the fragments in `text`, which must end in a newline, and how the parse ended.

    Unless `final` is set, the last record may go on in later text. `state` is that of the previous
    outcome, or AMONG_LINES at the start of a file.
    """
    assert text.endswith(b"\n")
    most = len(text) // 2  # fragments: each has a symbol and a line end
    symbols, qualities = np.empty((2, len(text)), np.uint8)
    # As one array, offsets and labels are large enough for glibc to keep the heap from one block
    # to the next. As two arrays, a third of the time goes to page faults.
    offsets, wide_labels = np.empty((2, most + 1), np.int64)
    data = np.frombuffer(text, np.uint8)
    arrays = symbols, qualities, offsets, wide_labels
    outcome = Outcome(*_parse(data, _table(binary), final, state, *arrays))
    offsets = offsets[: outcome.fragments + 1].copy()
    labels = wide_labels[: outcome.fragments].astype(np.int32)
    qualities = if_telling(qualities[: offsets[-1] if outcome.has_fastq else 0])
    return Pool(symbols[: offsets[-1]], offsets, labels, binary, qualities), outcome


@cache
def _table(binary: bool) -> Bytes:
    """Return the symbol, or else _DIGIT, _BLANK or _BAD, for each of the 256 byte values."""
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
    text: Annotated[Bytes, READ_ONLY],
    table: Bytes,
    final: bool,
    state: int,
    symbols: Symbols,
    qualities: Qualities,
    offsets: Offsets,
    labels: Integers,
) -> tuple[int, int, int, int, bool, int, int, int, int, int, int, int]:
    """Fill the arrays, and return the fields of an Outcome."""
    count = start = sound_bytes = bad_bytes = bad_records = fault = fault_at = joins = join_at = 0
    has_fastq = False
    size = 0  # of the latest sequence
    rated = 0  # symbols whose qualities are written
    offsets[0] = 0
    while start < len(text):
        first = text[start]
        if state == ADRIFT:
            end, found = _next_name(text, start)
            if final and not found:
                end = len(text)
            bad_bytes += end - start
            start = end
            if not found:
                break
            state = AMONG_RECORDS
            continue
        if first in (_NEWLINE, _SPACE, _TAB):
            start += 1
            continue
        if first in _COMMENTS:
            start = _line_end(text, start) + 1
            continue

        named = first in (_FASTA, _FASTQ)
        body = _line_end(text, start) + 1 if named else start
        out = symbols[offsets[count] :]
        status, end, size = _sequence(text, table, body, first, final, size, out)
        if status == WHOLE and first == _FASTQ:
            qualities[rated : offsets[count]] = MISSING  # of any records since, that had none
            rated, out = offsets[count], qualities[offsets[count] : offsets[count] + size]
            status, end = _quality(text, _line_end(text, end) + 1, out)
            rated += size if status in (WHOLE, JOINED) else 0
        if status == CUT_OFF:
            _, others_follow = _next_name(text, body)
            if not (final and others_follow):
                break
            status, end = BAD_QUALITY, start  # a short quality ran on into the last records
        if named:
            state = AMONG_RECORDS

        if status in (WHOLE, JOINED):
            if size:
                labels[count] = label_in(text[start:body])
                offsets[count + 1] = offsets[count] + size
                count += 1
                sound_bytes += end - start
                has_fastq |= first == _FASTQ
            if status == JOINED:
                join_at = join_at if joins else end
                joins += 1
        else:
            if not bad_records:
                fault, fault_at = status, end
            bad_records += 1
            next_file_starts = status == BAD_SYMBOL and first == _FASTQ and text[end] == _FASTQ
            if not next_file_starts:
                end = _line_end(text, start) + 1
                state = AMONG_LINES if state == AMONG_LINES else ADRIFT
            bad_bytes += end - start
        start = end
    qualities[rated : offsets[count] if has_fastq else 0] = MISSING
    lines = _newlines(text[:start])
    return (
        count, start, lines, state, has_fastq, sound_bytes,
        bad_bytes, bad_records, fault, fault_at, joins, join_at,
    )  # fmt: skip


@helper
def _line_end(text: Bytes, at: int) -> int:
    while text[np.uint64(at)] != _NEWLINE:
        at += 1
    return at


@helper
def _newlines(text: Bytes) -> int:
    count = 0
    for i in range(len(text)):
        count += text[i] == _NEWLINE
    return count


@helper
def _next_name(text: Bytes, at: int) -> tuple[int, bool]:
    """Return the start of the next named record and True, or that of the last line and False.

    A line of qualities may start with @ or > too, but then the following line starts with an @.
    """
    while at < len(text):
        following = _line_end(text, at) + 1
        if following == len(text):
            break
        if text[at] in (_FASTA, _FASTQ) and text[following] != _FASTQ:
            return at, True
        at = following
    return at, False


@helper
def _sequence(
    text: Bytes, table: Bytes, at: int, first: int, final: bool, likely: int, out: Symbols
) -> tuple[int, int, int]:
    """Read a record's sequence into `out`, and return a status, the end offset and the length.

    `first` is the record's first byte. `likely` is a guess at the length, for the fast path.
    """
    size, digits, start = 0, False, at
    is_dna = table[_A] <= UNKNOWN
    fits = at + likely < len(text) and text[at + likely] == _NEWLINE
    if is_dna and fits and _plain_bases(text[at : at + likely], out):  # as nearly all short reads
        size, at = likely, at + likely
    while at < len(text):
        is_name = text[at] in (_FASTA, _FASTQ)
        if (first == _FASTA and is_name) or (first == _FASTQ and text[at] == _PLUS):
            break
        if text[at] in _COMMENTS:
            at = _line_end(text, at)
        while True:
            byte = text[np.uint64(at)]
            symbol = table[byte]
            if symbol <= UNKNOWN:
                out[np.uint64(size)] = symbol
                size += 1
            elif byte == _NEWLINE:
                break
            elif byte == _FASTA and first == _FASTA and size:
                return JOINED, at, size
            elif symbol == _BAD:
                return BAD_SYMBOL, at, size
            else:
                digits |= symbol == _DIGIT
            at += 1
        at += 1
        if first != _FASTA and first != _FASTQ:
            break
    may_go_on = first == _FASTQ or (first == _FASTA and not final)
    if at == len(text) and may_go_on:
        return CUT_OFF, at, size
    if digits and not size:
        return ONLY_DIGITS, start, size
    return WHOLE, at, size


@helper
def _plain_bases(line: Bytes, out: Bases) -> bool:
    """Convert a line into `out`, and return whether it was all ACGT.

    The loop uses no table, so that it vectorises.
    """
    is_plain = True
    for i in range(len(line)):
        byte = line[i]
        is_plain &= (byte == _A) | (byte == _C) | (byte == _G) | (byte == _T)
        out[i] = ((byte >> 1) ^ (byte >> 2)) & 3  # 0 to 3 for these four
    return is_plain


@helper
def _quality(text: Bytes, at: int, out: Qualities) -> tuple[int, int]:
    """Fill `out` with quality letters, and return a status and the end offset.

    Only their number tells where they end, since any of them may be an @.
    """
    size, end = len(out), at + len(out)
    if size and end < len(text) and text[end] == _NEWLINE and _is_visible(text[at:end]):
        copy(text[at:end], out)
        return WHOLE, end + 1  # as nearly always
    first_line = at
    while size > 0:
        if at == len(text):
            return CUT_OFF, at
        start = at
        end = _line_end(text, start)
        at = end + 1
        while end > start and text[end - 1] <= _SPACE:
            end -= 1
        copy(text[start : min(end, start + size)], out[len(out) - size :])
        if end - start > size:
            if text[start + size] == _FASTQ:
                return JOINED, start + size
            return BAD_QUALITY, first_line
        size -= end - start
    return WHOLE, at


@helper
def _is_visible(text: Bytes) -> bool:
    """Return whether `text` has no blank or line end. With no early exit, the loop vectorises."""
    blank = False
    for i in range(len(text)):
        blank |= text[i] <= _SPACE
    return not blank


@helper
def label_in(name: Bytes) -> int:
    """Return the N of a token strand=N in a record's name, or UNLABELLED.

    `name` includes one delimiting byte at each end.
    """
    for start in range(1, len(name) - len(_LABEL_KEY) - 1):
        if name[np.uint64(start)] != _LABEL_KEY[0] or _in_token(name[start - 1]):
            continue
        matched = 1
        while matched < len(_LABEL_KEY) and name[start + matched] == _LABEL_KEY[matched]:
            matched += 1
        if matched < len(_LABEL_KEY):
            continue
        at, number = start + matched, 0
        while _ZERO <= name[at] <= _NINE and number < _LABEL_LIMIT:
            number = 10 * number + name[at] - _ZERO
            at += 1
        has_digits = at > start + matched
        if has_digits and number < _LABEL_LIMIT and not _in_token(name[at]):
            return number
    return UNLABELLED


@helper
def _in_token(byte: int) -> bool:
    is_letter = _LOWER_A <= byte | _LOWER_CASE <= _LOWER_Z
    return is_letter or _ZERO <= byte <= _NINE or byte == _UNDERSCORE
