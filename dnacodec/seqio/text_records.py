"""Reading text files of sequences in batches: sound records are kept, and bad ones counted."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from dnacodec.seqio import genbank, parser, sam, sheets
from dnacodec.seqio.log import Form, Log, NotSequencesError
from dnacodec.seqio.stream import BLOCK, GAP, Stream
from dnacodec.seqio.tables import UNFIT, Table
from dnacodec.seqio.text import MAX_RECORD, lines, too_long
from dnacodec.sequences import UNKNOWN, Pool


def read(
    source: Stream, log: Log, on_text: Callable[[bytes], None] = lambda _: None
) -> Iterator[Pool]:
    """Yield batches of the sequences in a text file, in any of the forms in docs/files.md.

    `on_text` is shown the lines as the parser gets them: a sheet's as FASTA.
    """
    texts = lines(source, log.name)
    start = next(texts, None)
    if start is None:
        return
    texts = chain([start], texts)
    table = None
    if sam.recognises(start):
        log.form, table = Form.READS, sam.table(texts, log)
    elif genbank.recognises(start):
        table = genbank.table(texts, log)
    elif layout := sheets.layout_of(start):
        log.form, table = Form.SHEET, sheets.table(texts, layout, log.budget)
        log.groups = layout.groups

    def shown() -> Iterator[bytes]:
        for text in table.records if table else texts:
            on_text(text)
            yield text

    yield from _Records(log, table).read(shown(), source)


class _Records:
    """The parser's state in one file, which carries over from one run of lines to the next."""

    def __init__(self, log: Log, table: Table | None) -> None:
        self._log = log
        self._table = table
        self._binary: bool | None = None  # None until a known symbol shows the alphabet
        self._state = parser.AMONG_LINES
        self._pending = b""  # the start of a record that may go on in the next run
        self._lines = 0  # the number of lines before `_pending`
        self._sound_bytes = self._bad_bytes = 0

    def read(self, texts: Iterator[bytes], source: Stream) -> Iterator[Pool]:
        """Yield batches of fragments, once the first block has proved to be mostly sequences."""
        pools = self._pools(texts)
        first = []
        for pool in pools:
            if pool.fragments:
                first.append(pool)
            has_block = self._sound_bytes + self._bad_bytes >= BLOCK // 2  # less its blank lines
            if has_block or (first and source.is_at_latest):
                break
        self._require_mostly_sequences()
        yield from first
        yield from (pool for pool in pools if pool.fragments)

    def _pools(self, texts: Iterator[bytes]) -> Iterator[Pool]:
        after_gap = False
        for text in texts:
            if text == GAP:
                after_gap = True
                continue
            if after_gap:
                self._drop_broken_record()
                after_gap = False
            yield self._parse(self._pending + text, final=self._table is not None)
        if self._pending and not after_gap:
            yield self._parse(self._pending, final=True)
        if self._pending or after_gap:
            self._log.cut_off("line", self._row(self._lines))

    def _drop_broken_record(self) -> None:
        self._log.bad_records.add(f"line {self._row(self._lines) + 1}: it is cut off")
        self._lines += self._pending.count(b"\n")
        self._pending = b""
        if self._state == parser.AMONG_RECORDS:
            self._state = parser.ADRIFT

    def _parse(self, text: bytes, final: bool) -> Pool:
        if self._binary is None:
            self._binary = _is_binary(text)
        pool, outcome = parser.parse(text, bool(self._binary), final, self._state)
        if outcome.bad_records:
            cause = self._cause(outcome.fault, text[outcome.fault_at])
            place = self._place(text, outcome.fault_at)
            self._log.bad_records.add(f"{place}: {cause}", outcome.bad_records)
        if outcome.joins:
            self._log.joins.add(self._place(text, outcome.join_at), outcome.joins)
        if outcome.has_fastq:
            self._log.form = Form.READS
        self._sound_bytes += outcome.sound_bytes
        self._bad_bytes += outcome.bad_bytes
        self._lines += outcome.lines
        self._state = outcome.state
        self._pending = text[outcome.end :]
        if len(self._pending) > MAX_RECORD:
            raise too_long(self._log.name)
        return pool

    def _require_mostly_sequences(self) -> None:
        log = self._log
        if not log.bad_records.count or self._sound_bytes > self._bad_bytes:
            return
        if log.damage.count:  # the damage explains the bad records, and has its own warning
            return
        verdict = "is mostly not sequences" if self._sound_bytes else "has no sequences"
        raise NotSequencesError(f"{log.name}, {log.bad_records.first}; the file {verdict}")

    def _row(self, parsed_lines: int) -> int:
        """Convert a count of parsed lines, which for a table are records, to lines of the file."""
        return parsed_lines // self._table.lines_per_row if self._table else parsed_lines

    def _place(self, text: bytes, at: int) -> str:
        before = self._lines + text.count(b"\n", 0, at)
        return f"line {self._row(before) + 1}"

    def _cause(self, fault: int, byte: int) -> str:
        if fault == parser.BAD_QUALITY:
            return "the quality does not have the length of the sequence"
        if fault == parser.ONLY_DIGITS:
            return "a sequence of digits in a file of DNA"
        if self._table and chr(byte) == UNFIT:
            return self._table.unfit
        shown = repr(chr(byte)) if "!" <= chr(byte) <= "~" else f"byte {byte:#04x}"
        return f"{shown} is not a {'binary digit' if self._binary else 'base'}"


def _is_binary(text: bytes) -> bool | None:
    """Return whether more symbols parse as bits than as bases, or None if none parse yet."""
    as_bits, bits = parser.parse(text, True, True, parser.AMONG_LINES)
    as_bases, bases = parser.parse(text, False, True, parser.AMONG_LINES)
    known_bits = int(np.count_nonzero(as_bits.symbols < UNKNOWN))
    known_bases = int(np.count_nonzero(as_bases.symbols < UNKNOWN))
    if known_bits != known_bases:
        return known_bits > known_bases
    return bits.fault_at > bases.fault_at if known_bits else None  # the first record decides
