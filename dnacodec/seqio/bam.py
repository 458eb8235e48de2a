"""BAM, once it is decompressed. Only a read's name, flags and sequence are used.

dnaio refuses aligned and paired records, pysam has no wheel for Windows, and neither reads on
after damage. So this follows section 4.2 of the SAM specification itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.runtime.jit import Array, helper, kernel
from dnacodec.seqio.log import Form, Log
from dnacodec.seqio.parser import label_in
from dnacodec.seqio.sam import REPEATED, REVERSED
from dnacodec.seqio.stream import GAP, Stream
from dnacodec.seqio.tables import ROW_COST
from dnacodec.seqio.text import MAX_RECORD
from dnacodec.sequences import UNKNOWN, Pool

MAGIC = b"BAM\1"

_WORD = 4  # bytes in a length, a position or a CIGAR operation
# Where a record's fields start.
_REFERENCE, _NAME_SIZE, _CIGAR_SIZE, _FLAGS, _BASES, _MATE_REFERENCE = 4, 12, 16, 18, 20, 24
_NAME = 36
_NO_REFERENCE = 0xFFFFFFFF
_MAX_REFERENCES = 1 << 24  # more than any assembly has, so a larger number shows damage
_SPACE = ord(" ")
_LETTERS = "=ACMGRSVTWYHKDBN"  # for the values of half a byte
_SYMBOLS = np.array(["ACGT".index(c) if c in "ACGT" else UNKNOWN for c in _LETTERS], np.uint8)


class _Outcome(NamedTuple):
    fragments: int
    end: int  # of the bytes that are dealt with
    adrift: bool  # at `end`, still in search of a record
    records: int  # sound ones, whether used or not
    bad_records: int
    before_fault: int  # sound records before the first bad one


def read(source: Stream, log: Log) -> Iterator[Pool]:
    log.form = Form.READS
    rest, records = b"", 0
    adrift = after_gap = not _skip_header(source, log)
    for block in source:
        if block != GAP and after_gap:
            log.bad_records.add(f"record {records + 1}: it is cut off")
            rest, adrift = b"", True
        after_gap = block == GAP
        if after_gap:
            continue
        data = rest + block
        pool, outcome = _parse_block(data, adrift)
        if outcome.bad_records:
            place = f"record {records + outcome.before_fault + 1}: this is not a BAM record"
            log.bad_records.add(place, outcome.bad_records)
        rest, adrift = data[outcome.end :], outcome.adrift
        records += outcome.records
        if pool.fragments:
            yield pool
    if after_gap or (rest and not adrift):
        log.cut_off("record", records)


def _skip_header(source: Stream, log: Log) -> bool:
    """Pass over the text and the list of references, and say whether they were whole."""
    source.skip(len(MAGIC))
    source.skip(int.from_bytes(source.read(_WORD), "little"))
    count = source.read(_WORD)
    for _ in range(int.from_bytes(count, "little")):
        log.budget.spend(8 * ROW_COST)  # a reference takes at least 8 bytes
        name_size = int.from_bytes(source.read(_WORD), "little")
        if not source.skip(name_size + _WORD):
            return False
    return len(count) == _WORD


def _parse_block(data: bytes, adrift: bool) -> tuple[Pool, _Outcome]:
    most = len(data) // _NAME
    symbols = np.empty(len(data), np.uint8)  # each base has a byte of quality
    offsets = np.zeros(most + 1, np.int64)
    labels = np.empty(most, np.int32)
    array = np.frombuffer(data, np.uint8)
    outcome = _Outcome(*_parse(array, _SYMBOLS, adrift, symbols, offsets, labels))
    offsets = offsets[: outcome.fragments + 1]
    return Pool(symbols[: offsets[-1]], offsets, labels[: outcome.fragments], False), outcome


@kernel
def _parse(
    data: Array, table: Array, adrift: bool, symbols: Array, offsets: Array, labels: Array
) -> tuple[int, int, bool, int, int, int]:
    """Fill the arrays, and return the fields of an _Outcome."""
    count = at = records = bad_records = before_fault = 0
    while at + _NAME <= len(data):
        record = data[at:]
        if not _is_plausible(record):  # try every byte from here on
            if not adrift:
                before_fault = before_fault if bad_records else records
                bad_records += 1
            adrift = True
            at += 1
            continue
        size = _WORD + _number(record, 0, _WORD)
        if size > len(record):
            break
        flags = _number(record, _FLAGS, 2)
        bases = _number(record, _BASES, _WORD)
        if bases and not flags & REPEATED:
            out = symbols[offsets[count] : offsets[count] + bases]
            _unpack(record[_sequence_start(record) :], table, bool(flags & REVERSED), out)
            labels[count] = _label(record)
            offsets[count + 1] = offsets[count] + bases
            count += 1
        records += 1
        adrift = False
        at += size
    return count, at, adrift, records, bad_records, before_fault


@helper
def _number(record: Array, at: int, size: int) -> int:
    """Unsigned and little-endian."""
    number = np.int64(0)
    for i in range(size):
        number |= np.int64(record[at + i]) << 8 * i
    return int(number)


@helper
def _sequence_start(record: Array) -> int:
    return _NAME + _number(record, _NAME_SIZE, 1) + _WORD * _number(record, _CIGAR_SIZE, 2)


@helper
def _is_plausible(record: Array) -> bool:
    """Whether a record's fields agree with each other, as far as they are at hand."""
    if record[_NAME_SIZE] < 2:  # a letter, and the closing zero
        return False
    size = _WORD + _number(record, 0, _WORD)
    bases = _number(record, _BASES, _WORD)
    if not _sequence_start(record) + (bases + 1) // 2 + bases <= size <= MAX_RECORD:
        return False
    for field in (_REFERENCE, _MATE_REFERENCE):
        if _MAX_REFERENCES <= _number(record, field, _WORD) < _NO_REFERENCE:
            return False
    name_end = _NAME + _number(record, _NAME_SIZE, 1) - 1  # where its closing zero is
    for at in range(_NAME, min(name_end, len(record))):
        if record[at] < _SPACE:
            return False
    return name_end >= len(record) or bool(record[name_end] == 0)


@helper
def _label(record: Array) -> int:
    """The byte before the name ends a length of less than 2²⁴, so it is 0 or 255: no letter."""
    return label_in(record[_NAME - 1 : _NAME + _number(record, _NAME_SIZE, 1)])


@helper
def _unpack(packed: Array, table: Array, is_reversed: bool, out: Array) -> None:
    """Two bases a byte, the first in the high half. They come out as they were sequenced."""
    last = len(out) - 1
    for i in range(len(out)):
        shift = 0 if i & 1 else 4
        base = table[(np.int64(packed[i >> 1]) >> shift) & 15]
        if is_reversed:
            out[last - i] = 3 - base if base < UNKNOWN else base
        else:
            out[i] = base
