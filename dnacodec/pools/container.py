"""The .dnac container: a signature, then chunks that each identify and check themselves.

A chunk is a manifest or a page of fragments. A damaged page is dropped, which to the strands' own
code is a few lost fragments, and reading picks up at the next chunk.
"""

import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from dnacodec.errors import FormatError
from dnacodec.format.container import (
    CHUNK_HEAD,
    CHUNK_HEAD_SIZE,
    LABEL,
    LENGTH,
    MAGIC,
    MANIFEST,
    MAX_CHUNK,
    MAX_MANIFEST,
    PAGE,
    PAGE_HEAD,
    SIGNATURE,
    SYNC,
)
from dnacodec.format.header import Header, require_known
from dnacodec.jit import Array
from dnacodec.pool import UNKNOWN, UNLABELLED, Pool, offsets_of, spans
from dnacodec.pools import manifest as manifests
from dnacodec.pools.manifest import Manifest

END_SIZE = 512  # bytes at either end that are sure to hold its manifest
_MIN_PAGE, _MAX_PAGE = 1 << 9, 1 << 14  # bytes: a page is a small share of its block
_READ = 1 << 20


class Writer:
    def __init__(self, file: IO[bytes], binary: bool) -> None:
        self._file, self._binary = file, binary
        self._fragments = self._symbols = 0
        file.write(SIGNATURE)

    def write(self, pool: Pool) -> None:
        planes = 3 if pool.symbols.max(initial=0) == UNKNOWN else 1 if pool.binary else 2
        ends = pool.offsets * planes // 8 + 8 * np.arange(pool.fragments + 1)
        size = min(max(int(ends[-1]) >> 7, _MIN_PAGE), _MAX_PAGE)
        labels, lengths = pool.labels.astype(LABEL), pool.lengths.astype(LENGTH)
        pages = []
        for low, high in spans(ends, size):
            symbols = pool.symbols[pool.offsets[low] : pool.offsets[high]]
            bits = [symbols] if planes == 1 else [symbols & (1 << plane) for plane in range(planes)]
            columns: list[Any] = [labels[low:high], lengths[low:high], *map(np.packbits, bits)]
            pages += _chunk(PAGE, b"".join([PAGE_HEAD.pack(planes, high - low), *columns]))
        self._file.write(b"".join(pages))
        self._fragments += pool.fragments
        self._symbols += len(pool.symbols)

    def mark(self, header: Header | None, last: bool) -> None:
        manifest = Manifest(header, self._binary, last, self._fragments, self._symbols)
        self._file.write(b"".join(_chunk(MANIFEST, manifest.to_bytes())))


def _chunk(kind: bytes, content: bytes) -> list[bytes]:
    head = CHUNK_HEAD.pack(SYNC, kind, len(content), zlib.crc32(content))
    return [head, zlib.crc32(head).to_bytes(4, "big"), content]


def recognises(start: bytes) -> bool:
    """Whether these first bytes are a container's, even one that has lost its beginning."""
    return start.startswith(MAGIC) or _next_head(start, 0) >= 0


def closing_manifest(start: bytes, end: bytes) -> Manifest | None:
    """The manifest that a container's last bytes hold, if it closes what its first bytes open."""
    first = _manifest_at(start, len(SIGNATURE)) if start.startswith(SIGNATURE) else None
    last = _manifest_at(end, end.rfind(SYNC + MANIFEST))
    return last if last and last.last and last.opening == first else None


def _manifest_at(data: bytes, at: int) -> Manifest | None:
    if at < 0 or _next_head(data, at) != at:
        return None
    _, kind, length, crc = CHUNK_HEAD.unpack_from(data, at)
    content = data[at + CHUNK_HEAD_SIZE :][:length]
    return manifests.parse(content) if kind == MANIFEST and zlib.crc32(content) == crc else None


def read(blocks: Iterator[bytes], warnings: list[str], name: str) -> Iterator[Pool | Manifest]:
    """A container's manifests, and between them its pages, a few at a time."""
    damaged, binary, ended = 0, None, False
    pages: list[bytes] = []
    held = 0
    for kind, content, crc in _chunks(blocks):
        if kind == MANIFEST and zlib.crc32(content) != crc:
            damaged += 1
            content = manifests.repair(content)
            kind = kind if zlib.crc32(content) == crc else b""
        elif not kind or zlib.crc32(content) != crc:
            damaged += 1
            continue
        manifest = manifests.parse(content) if kind == MANIFEST else None
        if kind == PAGE:
            pages.append(content)
            held += len(content)
        if manifest:
            binary, ended = manifest.binary, manifest.last
        if pages and (manifest or held >= 2 * _READ):
            yield _pool(pages, binary)
            pages, held = [], 0
        if manifest:
            yield manifest
    if pages:
        yield _pool(pages, binary)
    if damaged:
        warnings.append(f"{name} is damaged in {damaged} place{'s' * (damaged > 1)}")
    if not ended:
        warnings.append(f"{name} is cut off: its closing manifest is missing")


def _chunks(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bytes, int]]:
    """Each chunk's kind, content and CRC. A stretch that is no chunk has the kind b""."""
    data = next(blocks, b"")
    if data.startswith(MAGIC) and len(data) >= len(SIGNATURE) and data[6] ^ data[7] == 0xFF:
        require_known(data[6])
    at, lost = len(SIGNATURE) if data.startswith(SIGNATURE) else 0, False
    while True:
        head = _next_head(data, at)
        start = head if head >= 0 else max(len(data) - CHUNK_HEAD_SIZE + 1, at)
        if start > at and not lost:
            yield b"", b"", 0
        at, lost = start, lost or start > at
        if head >= 0:
            _, kind, length, crc = CHUNK_HEAD.unpack_from(data, at)
            if length > (MAX_MANIFEST if kind == MANIFEST else MAX_CHUNK):
                raise FormatError(f"a chunk of {length:,} bytes is beyond the limit for its kind")
            end = at + CHUNK_HEAD_SIZE + length
            if end <= len(data):
                yield kind, data[at + CHUNK_HEAD_SIZE : end], crc
                at, lost = end, False
                continue
        if not (more := next(blocks, b"")):
            return
        data, at = data[at:] + more, 0


def _next_head(data: bytes, at: int) -> int:
    while 0 <= (at := data.find(SYNC, at)) <= len(data) - CHUNK_HEAD_SIZE:
        head = data[at : at + CHUNK_HEAD_SIZE]
        if zlib.crc32(head[:-4]) == int.from_bytes(head[-4:], "big"):
            return at
        at += 1
    return -1


def _pool(pages: list[bytes], binary: bool | None) -> Pool:
    """Join pages. With no manifest yet to name the alphabet, their symbols tell it."""
    labels, lengths, planes = zip(*map(_columns, pages), strict=True)
    symbols = np.empty(sum(size for size, _ in planes), np.uint8)
    at = 0
    for size, packed in planes:
        out = symbols[at : at + size]
        out[:] = np.unpackbits(packed[0], count=size)
        for plane in range(1, len(packed)):
            out |= np.unpackbits(packed[plane], count=size) * np.uint8(1 << plane)
        if len(packed) == 3:
            np.minimum(out, UNKNOWN, out=out)
        at += size
    if binary is None:
        binary = not (symbols & 2).any()
    elif binary and any(len(packed) > 1 for _, packed in planes) and (symbols & 2).any():
        raise FormatError("a page of a binary pool holds DNA")
    offsets = offsets_of(np.concatenate(lengths))
    return Pool(symbols, offsets, np.concatenate(labels).clip(UNLABELLED).astype(np.int32), binary)


def _columns(page: bytes) -> tuple[Array, Array, tuple[int, Array]]:
    """A page's labels and lengths, and its number of symbols with their planes."""
    planes, count = PAGE_HEAD.unpack_from(page.ljust(PAGE_HEAD.size, b"\0"))
    start = PAGE_HEAD.size + 8 * count
    if 1 <= planes <= 3 and start <= len(page):
        labels = np.frombuffer(page, LABEL, count, PAGE_HEAD.size)
        lengths = np.frombuffer(page, LENGTH, count, PAGE_HEAD.size + 4 * count)
        size = int(lengths.sum(dtype=np.int64))
        if len(page) - start == planes * -(-size // 8):
            return (
                labels,
                lengths,
                (size, np.frombuffer(page, np.uint8)[start:].reshape(planes, -1)),
            )
    raise FormatError("a page's size does not match its fragments")
