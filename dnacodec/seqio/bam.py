"""BAM, once it is decompressed. Only a read's name, flags, sequence and qualities are used.

dnaio refuses aligned and paired records, pysam has no wheel for Windows, and neither reads on
after damage. So this module follows section 4.2 of the SAM specification itself.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.qualities import MISSING, OFFSET, if_telling
from dnacodec.runtime.arrays import READ_ONLY, Bases, Bytes, Labels, Offsets, Qualities
from dnacodec.runtime.jit import helper, kernel
from dnacodec.seqio.log import Form, Log
from dnacodec.seqio.parser import label_in
from dnacodec.seqio.sam import REPEATED, REVERSED, require_bases
from dnacodec.seqio.stream import GAP, Stream
from dnacodec.seqio.tables import ROW_COST
from dnacodec.seqio.text import MAX_RECORD
from dnacodec.sequences import UNKNOWN, Pool

MAGIC = b"BAM\1"
# Section 4.1.2: a whole file ends in an empty block. Every block has the same name for its size.
_END_MARKER = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_SIZE_NAME = slice(12, 14)

_INT32 = 4  # bytes in a length, a position or a CIGAR operation
# Where a record's fields start.
_REFERENCE, _NAME_SIZE, _CIGAR_SIZE, _FLAGS, _BASES, _MATE_REFERENCE = 4, 12, 16, 18, 20, 24
_NAME = 36
_BEST_SCORE = 93  # a record without qualities has 255 for each
_NO_REFERENCE = 0xFFFFFFFF
_MAX_REFERENCES = 1 << 24  # more than any assembly has, so a larger number shows damage
_SPACE = ord(" ")
_LETTERS = "=ACMGRSVTWYHKDBN"  # the letter for each value of half a byte
_BASE_OF = np.array(["ACGT".index(c) if c in "ACGT" else UNKNOWN for c in _LETTERS], np.uint8)


class _Outcome(NamedTuple):
    fragments: int
    end: int  # the offset of the first byte that is left for the next block
    adrift: bool  # whether the parser is still searching for a record at `end`
    records: int  # sound records, whether used or not
    bad_records: int
    before_fault: int  # sound records before the first bad one
    equals: int  # bases that are written as =


def read(source: Stream, log: Log) -> Iterator[Pool]:
    """Yield batches of the primary reads in a decompressed BAM stream.

    A bad or cut-off record is noted in `log`, and reading resumes at the next plausible record.
    """
    log.form = Form.BAM
    pending, records = b"", 0
    adrift = after_gap = not _skip_header(source, log)
    for block in source:
        if block != GAP and after_gap:
            log.bad_records.add(f"record {records + 1}: it is cut off")
            pending, adrift = b"", True
        after_gap = block == GAP
        if after_gap:
            continue
        data = pending + block
        pool, outcome = _parse_block(data, adrift)
        if outcome.bad_records:
            place = f"record {records + outcome.before_fault + 1}: this is not a BAM record"
            log.bad_records.add(place, outcome.bad_records)
        if not records:
            require_bases(log.name, outcome.equals, len(pool.symbols))
        pending, adrift = data[outcome.end :], outcome.adrift
        records += outcome.records
        if pool.fragments:
            yield pool
    if after_gap or (pending and not adrift):
        log.cut_off("record", records)


def check_end(start: bytes, tail: bytes, log: Log) -> None:
    """Warn if a compressed file, with these first and last bytes, is BAM with no end marker."""
    is_blocked = log.form == Form.BAM and start[_SIZE_NAME] == _END_MARKER[_SIZE_NAME]
    if is_blocked and not tail.endswith(_END_MARKER) and not log.is_cut_off:
        log.warnings.append(f"{log.name} has no end marker, so it may be cut off")


def _skip_header(source: Stream, log: Log) -> bool:
    """Skip the header's text and list of references, and return whether both were whole."""
    source.skip(len(MAGIC))
    source.skip(int.from_bytes(source.read(_INT32), "little"))
    count = source.read(_INT32)
    for _ in range(int.from_bytes(count, "little")):
        log.budget.spend(8 * ROW_COST)  # a reference takes at least 8 bytes
        name_size = int.from_bytes(source.read(_INT32), "little")
        if not source.skip(name_size + _INT32):
            return False
    return len(count) == _INT32


def _parse_block(data: bytes, adrift: bool) -> tuple[Pool, _Outcome]:
    most = len(data) // _NAME
    symbols, qualities = np.empty((2, len(data)), np.uint8)  # each base has a byte of quality
    offsets = np.zeros(most + 1, np.int64)
    labels = np.empty(most, np.int32)
    array = np.frombuffer(data, np.uint8)
    outcome = _Outcome(*_parse(array, _BASE_OF, adrift, symbols, qualities, offsets, labels))
    offsets = offsets[: outcome.fragments + 1]
    symbols, qualities = symbols[: offsets[-1]], if_telling(qualities[: offsets[-1]])
    return Pool(symbols, offsets, labels[: outcome.fragments], False, qualities), outcome


@kernel
def _parse(
    data: Annotated[Bytes, READ_ONLY],
    table: Bases,
    adrift: bool,
    symbols: Bases,
    qualities: Qualities,
    offsets: Offsets,
    labels: Labels,
) -> tuple[int, int, bool, int, int, int, int]:
    """Fill the arrays, and return the fields of an _Outcome."""
    count = at = records = bad_records = before_fault = equals = 0
    while at + _NAME <= len(data):
        record = data[at:]
        if not _is_plausible(record):  # try every byte from here on
            if not adrift:
                before_fault = before_fault if bad_records else records
                bad_records += 1
            adrift = True
            at += 1
            continue
        size = _INT32 + _number(record, 0, _INT32)
        if size > len(record):
            break
        flags = _number(record, _FLAGS, 2)
        bases = _number(record, _BASES, _INT32)
        if bases and not flags & REPEATED:
            out = symbols[offsets[count] : offsets[count] + bases]
            equals += _unpack(record[_sequence_start(record) :], table, bool(flags & REVERSED), out)
            scores = record[_sequence_start(record) + (bases + 1) // 2 :][:bases]
            _rate(scores, bool(flags & REVERSED), qualities[offsets[count] :])
            labels[count] = _label(record)
            offsets[count + 1] = offsets[count] + bases
            count += 1
        records += 1
        adrift = False
        at += size
    return count, at, adrift, records, bad_records, before_fault, equals


@helper
def _number(record: Bytes, at: int, size: int) -> int:
    """Return the unsigned little-endian integer of `size` bytes at offset `at`."""
    number = np.int64(0)
    for i in range(size):
        number |= np.int64(record[at + i]) << 8 * i
    return int(number)


@helper
def _sequence_start(record: Bytes) -> int:
    return _NAME + _number(record, _NAME_SIZE, 1) + _INT32 * _number(record, _CIGAR_SIZE, 2)


@helper
def _is_plausible(record: Bytes) -> bool:
    """Return whether a record's fields agree with each other. The record may be incomplete."""
    if record[_NAME_SIZE] < 2:  # a letter, and the closing zero
        return False
    size = _INT32 + _number(record, 0, _INT32)
    bases = _number(record, _BASES, _INT32)
    if not _sequence_start(record) + (bases + 1) // 2 + bases <= size <= MAX_RECORD:
        return False
    for field in (_REFERENCE, _MATE_REFERENCE):
        if _MAX_REFERENCES <= _number(record, field, _INT32) < _NO_REFERENCE:
            return False
    name_end = _NAME + _number(record, _NAME_SIZE, 1) - 1  # where its closing zero is
    for at in range(_NAME, min(name_end, len(record))):
        if record[at] < _SPACE:
            return False
    return name_end >= len(record) or bool(record[name_end] == 0)


@helper
def _label(record: Bytes) -> int:
    """Return the strand label in a record's name, or UNLABELLED.

    The byte before the name serves as a delimiter: it ends a length of less than 2²⁴, so it is 0 or
    255, and no letter.
    """
    return label_in(record[_NAME - 1 : _NAME + _number(record, _NAME_SIZE, 1)])


@helper
def _rate(scores: Bytes, is_reversed: bool, out: Qualities) -> None:
    """Write a record's qualities to the start of `out`, in the order in which they were called."""
    for i in range(len(scores)):
        score = scores[len(scores) - 1 - i if is_reversed else i]
        out[i] = score + OFFSET if score <= _BEST_SCORE else MISSING


@helper
def _unpack(packed: Bytes, table: Bases, is_reversed: bool, out: Bases) -> int:
    """Write a record's bases to `out`, in the orientation in which they were sequenced.

    `packed` has two bases in each byte, the first in the high half. Return how many are =.
    """
    last, equals = len(out) - 1, 0
    for i in range(len(out)):
        shift = 0 if i & 1 else 4
        code = (np.int64(packed[i >> 1]) >> shift) & 15
        base, equals = table[code], equals + (code == 0)
        if is_reversed:
            out[last - i] = 3 - base if base < UNKNOWN else base
        else:
            out[i] = base
    return equals
