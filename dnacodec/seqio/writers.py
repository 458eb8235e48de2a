"""Writing a pool in the format that the output's extension names."""

import csv
import gzip
import io
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import IO, Annotated, NamedTuple, Protocol, cast

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.format.header import Header
from dnacodec.qualities import MISSING
from dnacodec.runtime.arrays import READ_ONLY, Bytes
from dnacodec.runtime.jit import helper, kernel
from dnacodec.runtime.output import STDIO, Outputs, PathLike
from dnacodec.seqio import container, genbank, orders
from dnacodec.seqio.named import Order
from dnacodec.seqio.orders import Naming
from dnacodec.sequences import UNLABELLED, Pool, copy

DNAC, FASTA, FASTQ, LINES, SHEET, WORKBOOK = "dnac", "fasta", "fastq", "txt", "csv", "xlsx"
GENBANK = "gb"
_EXTENSIONS = {
    GENBANK: GENBANK,
    "gbk": GENBANK,
    DNAC: DNAC,
    FASTA: FASTA,
    "fa": FASTA,
    FASTQ: FASTQ,
    "fq": FASTQ,
    LINES: LINES,
    SHEET: SHEET,
    WORKBOOK: WORKBOOK,
}
ORDERS = (SHEET, WORKBOOK)
FOR_VENDORS = (*ORDERS, GENBANK)  # these can name each row's set
_BATCH = 1 << 23  # symbols
_NEWLINE, _PLUS, _ZERO = b"\n+0"
_FRAME = 48  # bytes of a record beside its sequence and qualities, at most
_QUALITY = ord("I")  # of a base that has none


class PoolWriter(Protocol):
    """What `open_pool` gives: a writer of fragments, in any of the formats."""

    def write(self, pool: Pool) -> None:
        """Add a batch of fragments to the output."""

    def mark(self, header: Header | None, last: bool) -> None:
        """Record that every fragment of the header's blocks has been written."""


class Watched(NamedTuple):
    """A writer that shows each batch to a function first."""

    writer: PoolWriter
    watch: Callable[[Pool], None]

    def write(self, pool: Pool) -> None:
        """Show a batch, and add it to the output."""
        self.watch(pool)
        self.writer.write(pool)

    def mark(self, header: Header | None, last: bool) -> None:
        """Pass the mark on."""
        self.writer.mark(header, last)


class Collector:
    """A writer that keeps the batches in memory."""

    def __init__(self) -> None:
        self.pools: list[Pool] = []

    def write(self, pool: Pool) -> None:
        """Keep a batch."""
        self.pools.append(pool)

    def mark(self, header: Header | None, last: bool) -> None:
        """Do nothing: the batches have header strands, and no manifests."""


def format_of(output: PathLike) -> str:
    """Return the format that an output's extension names. Standard output takes a container."""
    if output == STDIO:
        return DNAC
    name = os.fspath(output).lower()
    kind = _EXTENSIONS.get(os.path.splitext(name.removesuffix(".gz"))[1][1:])
    if kind is None or (kind in (DNAC, WORKBOOK) and name.endswith(".gz")):
        raise UsageError(
            f"cannot tell a format from {printable(output)}: end it in .dnac or .xlsx, "
            "or in .fasta, .fa, .fastq, .gb, .txt or .csv, with or without .gz"
        )
    return kind


def keeps_labels(output: PathLike, naming: Naming = Naming()) -> bool:
    """Return whether the output gives each fragment its own name, which can hold a label."""
    return format_of(output) != LINES and naming.pool_name is None and not naming.vendor


@contextmanager
def open_pool(
    outputs: Outputs,
    output: PathLike,
    binary: bool,
    check: Callable[[str], None] | None = None,
    naming: Naming = Naming(),
) -> Iterator[PoolWriter]:
    """Yield a writer for `output`, which is one of the `outputs`.

    `check` is called with the temporary path of a finished sequence file, before the file is
    renamed. `naming` is for the rows of an order sheet.
    """
    kind = format_of(output)
    if naming.pool_name is not None and kind not in ORDERS:
        raise UsageError("a pool's name needs an order sheet: write a .csv or an .xlsx")
    if naming.vendor and (kind != SHEET or naming.pool_name is not None):
        raise UsageError(
            f"{naming.vendor.name} takes a .csv, which has no column for a pool's name"
        )
    naming.require_plain(kind == WORKBOOK)
    with outputs.open(output) as file:
        if kind == DNAC:
            yield container.Writer(file, binary)
            return
        is_zipped = os.fspath(output).lower().endswith(".gz")
        with _zipped(file) if is_zipped else nullcontext(file) as text:
            if kind in ORDERS:
                order = _WorkbookWriter if kind == WORKBOOK else _SheetWriter
                with closing(order(binary, naming)) as writer:
                    yield writer
                    writer.finish(text)
            elif kind == GENBANK:
                yield genbank.Writer(text, binary, naming)
            else:
                yield _TextWriter(text, kind, binary, naming)
        if check:
            file.flush()
            check(file.name)


def write_order(outputs: Outputs, output: PathLike, order: Order) -> None:
    """Write some rows of an earlier order. A sheet keeps their names and sets."""
    strands, naming = order.strands, Naming()
    if format_of(output) in ORDERS:
        numbers = {name: number for number, name in enumerate(dict.fromkeys(order.sets))}
        pool_name = order.names[0] if order.is_pooled and order.names else None
        vendor = order.vendor if format_of(output) == SHEET else None
        naming = Naming(pool_name, tuple(numbers), tuple(order.names), vendor=vendor)
        if numbers:
            strands = strands._replace(labels=np.array([numbers[s] for s in order.sets], np.int32))
    with open_pool(outputs, output, strands.binary, naming=naming) as writer:
        writer.write(strands)


class _SheetWriter:
    """A writer of order sheets. It writes nothing until it has every strand to interleave."""

    def __init__(self, binary: bool, naming: Naming) -> None:
        self._binary, self._naming, self._dealer = binary, naming, orders.Dealer()

    def write(self, pool: Pool) -> None:
        """Put a batch of strands aside until `finish`."""
        self._dealer.add(pool)

    def mark(self, header: Header | None, last: bool) -> None:
        """Do nothing: an order has header strands, and no manifests."""

    def finish(self, file: IO[bytes]) -> None:
        """Write the titles and then all the strands, interleaved, to `file`."""
        file.write(_cells(*self._naming.titles) + b"\n")
        if self._naming.sets or self._naming.names or self._naming.vendor:
            rows = self._naming.rows(self._dealer.dealt(), is_workbook=False)
            file.writelines(_cells(*row) + b"\n" for row in rows)
            return
        writer = _TextWriter(file, SHEET, self._binary, self._naming)
        for pool in self._dealer.dealt():
            writer.write(pool)

    def close(self) -> None:
        """Discard the strands that were put aside."""
        self._dealer.close()


class _WorkbookWriter(_SheetWriter):
    """The same for an .xlsx."""

    def __init__(self, binary: bool, naming: Naming) -> None:
        from dnacodec.seqio import workbook_writing  # zipfile loads every decompressor

        super().__init__(binary, naming)
        self._limits = workbook_writing.WorkbookLimits(naming)
        self._write_workbook = workbook_writing.write_workbook

    def write(self, pool: Pool) -> None:
        """Put a batch of strands aside until `finish`, unless a workbook cannot hold them."""
        self._limits.count(pool)
        super().write(pool)

    def finish(self, file: IO[bytes]) -> None:
        """Write the workbook to `file`."""
        self._write_workbook(file, self._dealer.dealt(), self._naming)


def _cells(*cells: str) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue().encode()


def _zipped(file: IO[bytes]) -> IO[bytes]:
    """Return a gzip writer that stores no name or time, so that a pool always gives one result."""
    return cast(IO[bytes], gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0))


class _Style(NamedTuple):
    """The fixed parts of a text record.

    A record is `start`, its number, `label` and the strand's number if it has one, `middle`, the
    sequence and a newline.
    """

    start: Annotated[Bytes, READ_ONLY]
    label: Annotated[Bytes, READ_ONLY]
    is_numbered: bool
    middle: Annotated[Bytes, READ_ONLY]
    letters: Annotated[Bytes, READ_ONLY]
    quality: bool


class _TextWriter:
    def __init__(self, file: IO[bytes], kind: str, binary: bool, naming: Naming) -> None:
        name, pool_name = f"{naming.prefix}s".encode(), naming.pool_name
        start = {FASTA: b">" + name, FASTQ: b"@" + name, SHEET: name, LINES: b""}[kind]
        self._style = _Style(
            start=_text(start if pool_name is None else _cells(pool_name, "")),
            is_numbered=kind != LINES and pool_name is None,
            label=_text(b" strand="),
            middle=_text(b"," if kind == SHEET else b"\n"),
            letters=_text(b"01NNN" if binary else b"ACGTN"),
            quality=kind == FASTQ,
        )
        self._file, self._count = file, 0

    def write(self, pool: Pool) -> None:
        """Write a record for each fragment, numbered on from the previous batch."""
        for batch in pool.batches(_BATCH):
            text = np.empty(
                2 * len(batch.symbols) + (_FRAME + len(self._style.start)) * batch.fragments,
                np.uint8,
            )
            self._file.write(text[: _render(batch, self._style, self._count, text)].data)
            self._count += batch.fragments

    def mark(self, header: Header | None, last: bool) -> None:
        """Do nothing: a sequence file has header strands, and no manifests."""


def _text(letters: bytes) -> Bytes:
    return np.frombuffer(letters, np.uint8)


@kernel
def _render(pool: Pool, style: _Style, first: int, text: Bytes) -> int:
    at = 0
    for i in range(len(pool.labels)):
        at = _put(text, at, style.start)
        if style.is_numbered:
            at = _put_number(text, at, first + i)
            if pool.labels[i] != UNLABELLED:
                at = _put_number(text, _put(text, at, style.label), int(pool.labels[i]))
            at = _put(text, at, style.middle)
        symbols, out = pool.symbols[pool.offsets[i] : pool.offsets[i + 1]], text[at:]
        size = len(symbols)
        for j in range(size):
            out[j] = style.letters[symbols[j]]
        out[size] = _NEWLINE
        at += size + 1
        if style.quality:
            out = text[at:]
            out[0], out[1], out[size + 2] = _PLUS, _NEWLINE, _NEWLINE
            for j in range(size):
                out[j + 2] = _QUALITY
            for j, letter in enumerate(pool.qualities[pool.offsets[i] : pool.offsets[i + 1]]):
                out[j + 2] = letter if letter > MISSING else _QUALITY
            at += size + 3
    return at


@helper
def _put(text: Bytes, at: int, part: Bytes) -> int:
    copy(part, text[at:])
    return at + len(part)


@helper
def _put_number(text: Bytes, at: int, number: int) -> int:
    digits = 1
    while number >= 10**digits:
        digits += 1
    for i in range(digits):
        text[at + digits - 1 - i] = _ZERO + number % 10
        number //= 10
    return at + digits
