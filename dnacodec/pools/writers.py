"""Writing a pool in the format that the output's extension names."""

import gzip
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import IO, NamedTuple, Protocol, cast

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.format.header import Header
from dnacodec.jit import Array, helper, kernel
from dnacodec.output import STDIO, PathLike, open_output
from dnacodec.pool import UNLABELLED, Pool, copy
from dnacodec.pools import container

DNAC, FASTA, FASTQ, LINES, SHEET = "dnac", "fasta", "fastq", "txt", "csv"
_EXTENSIONS = {
    DNAC: DNAC,
    FASTA: FASTA,
    "fa": FASTA,
    FASTQ: FASTQ,
    "fq": FASTQ,
    LINES: LINES,
    SHEET: SHEET,
}
_BATCH = 1 << 23  # symbols
_NEWLINE, _PLUS, _ZERO = b"\n+0"
_FRAME = 48  # bytes of a record beside its sequence and qualities, at most
_QUALITY = ord("I")  # simulated reads carry no information in their qualities


class PoolWriter(Protocol):
    def write(self, pool: Pool) -> None: ...

    def mark(self, header: Header | None, last: bool) -> None:
        """Say that every fragment of the header's blocks has been written."""


def format_of(output: PathLike) -> str:
    if output == STDIO:
        return DNAC
    name = os.fspath(output).lower()
    kind = _EXTENSIONS.get(os.path.splitext(name.removesuffix(".gz"))[1][1:])
    if kind is None or (kind == DNAC and name.endswith(".gz")):
        raise UsageError(
            f"cannot tell a format from {printable(output)}: end it in .dnac, "
            "or in .fasta, .fa, .fastq, .txt or .csv, with or without .gz"
        )
    return kind


@contextmanager
def open_pool(
    output: PathLike, binary: bool, force: bool, check: Callable[[str], None] | None = None
) -> Iterator[PoolWriter]:
    """`check` is given the path of a finished sequence file, before that takes its name."""
    kind = format_of(output)
    with open_output(output, force) as file:
        if kind == DNAC:
            yield container.Writer(file, binary)
            return
        is_zipped = os.fspath(output).lower().endswith(".gz")
        with _zipped(file) if is_zipped else nullcontext(file) as text:
            yield _TextWriter(text, kind, binary)
        if check:
            file.flush()
            check(file.name)


def _zipped(file: IO[bytes]) -> IO[bytes]:
    """With no name or time in it, so that the same pool gives the same bytes."""
    return cast(IO[bytes], gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0))


class _Style(NamedTuple):
    """A record is: start, its number, any label with its N, middle, its sequence, a newline."""

    start: Array  # empty where records have no names
    label: Array
    middle: Array
    letters: Array
    quality: bool


class _TextWriter:
    def __init__(self, file: IO[bytes], kind: str, binary: bool) -> None:
        start = {FASTA: b">s", FASTQ: b"@s", SHEET: b"s", LINES: b""}[kind]
        self._style = _Style(
            start=_text(start),
            label=_text(b" strand="),
            middle=_text(b"," if kind == SHEET else b"\n"),
            letters=_text(b"01NNN" if binary else b"ACGTN"),
            quality=kind == FASTQ,
        )
        self._file, self._count = file, 0
        if kind == SHEET:
            file.write(b"Name,Sequence\n")

    def write(self, pool: Pool) -> None:
        for batch in pool.batches(_BATCH):
            text = np.empty(2 * len(batch.symbols) + _FRAME * batch.fragments, np.uint8)
            self._file.write(text[: _render(batch, self._style, self._count, text)].data)
            self._count += batch.fragments

    def mark(self, header: Header | None, last: bool) -> None:
        """A sequence file has its header strands, and nothing else."""


def _text(letters: bytes) -> Array:
    return np.frombuffer(letters, np.uint8)


@kernel
def _render(pool: Pool, style: _Style, first: int, text: Array) -> int:
    at = 0
    for i in range(len(pool.labels)):
        if len(style.start):
            at = _put_number(text, _put(text, at, style.start), first + i)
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
            at += size + 3
    return at


@helper
def _put(text: Array, at: int, part: Array) -> int:
    copy(part, text[at:])
    return at + len(part)


@helper
def _put_number(text: Array, at: int, number: int) -> int:
    digits = 1
    while number >= 10**digits:
        digits += 1
    for i in range(digits):
        text[at + digits - 1 - i] = _ZERO + number % 10
        number //= 10
    return at + digits
