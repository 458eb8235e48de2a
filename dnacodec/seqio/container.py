"""The .dnac container: a signature, then chunks that each identify and check themselves.

A chunk is a manifest or a page of fragments. A damaged page is dropped, and reading resumes at the
next chunk. To the strands' own code, that is only a few lost fragments.
"""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any, NamedTuple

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
    SIGNATURE_SIZE,
    SYNC,
    signature,
)
from dnacodec.format.header import Header
from dnacodec.format.message import require_known
from dnacodec.runtime.arrays import Bytes, Counts, Labels, Symbols
from dnacodec.seqio import manifest as manifests
from dnacodec.seqio import planes
from dnacodec.seqio.log import Log, Notice, counted
from dnacodec.seqio.manifest import Manifest
from dnacodec.sequences import UNKNOWN, UNLABELLED, Pool, offsets_of, spans

END_SIZE = 512  # bytes at either end of a container that are sure to hold that end's manifest
_MIN_PAGE, _MAX_PAGE = 1 << 9, 1 << 14  # bytes: a page is a small share of its block
_PAGES_PER_BLOCK = 128  # as far as _MIN_PAGE and _MAX_PAGE allow
_BATCH = 1 << 21  # bytes of pages that are unpacked together
_FRAGMENT_SIZE = 8  # bytes for a label and a length


class _Chunk(NamedTuple):
    kind: bytes  # empty for a stretch that is no chunk
    content: bytes
    crc: int

    @property
    def is_sound(self) -> bool:
        """Whether this is a real chunk whose content matches its CRC."""
        return bool(self.kind) and zlib.crc32(self.content) == self.crc


class _Page(NamedTuple):
    labels: Labels
    lengths: Counts
    symbols: int
    planes: int
    packed: Bytes


class Writer:
    """A writer of one container. Call `mark` first: it writes the signature, with the version."""

    def __init__(self, file: IO[bytes], binary: bool) -> None:
        self._file, self._binary = file, binary
        self._fragments = self._symbols = 0
        self._has_begun = False

    def write(self, pool: Pool) -> None:
        """Write a batch of fragments as pages."""
        count = 1 if pool.binary else 2
        if pool.symbols.max(initial=0) == UNKNOWN:
            count = planes.WITH_UNKNOWN
        ends = pool.offsets * count // 8 + _FRAGMENT_SIZE * np.arange(pool.fragments + 1)
        size = min(max(int(ends[-1]) // _PAGES_PER_BLOCK, _MIN_PAGE), _MAX_PAGE)
        firsts = [0, *(high for _, high in spans(ends, size))]
        bounds, counts = pool.offsets[firsts], np.full(len(firsts) - 1, count)
        packed, starts = (
            planes.split(pool.symbols, bounds, counts),
            planes.starts_of(bounds, counts),
        )
        labels, lengths = pool.labels.astype(LABEL), pool.lengths.astype(LENGTH)
        pages = []
        for (low, high), (start, end) in zip(pairwise(firsts), pairwise(starts), strict=True):
            columns: list[Any] = [labels[low:high], lengths[low:high], packed[start:end]]
            pages += _chunk(PAGE, b"".join([PAGE_HEAD.pack(count, high - low), *columns]))
        self._file.write(b"".join(pages))
        self._fragments += pool.fragments
        self._symbols += len(pool.symbols)

    def mark(self, header: Header | None, last: bool) -> None:
        """Write a manifest, which says that all fragments of the header's blocks are written.

        `last` makes it the container's closing manifest.
        """
        manifest = Manifest(header, self._binary, last, self._fragments, self._symbols)
        if not self._has_begun:
            self._file.write(signature(manifest.version))
            self._has_begun = True
        self._file.write(b"".join(_chunk(MANIFEST, manifest.to_bytes())))


def _chunk(kind: bytes, content: bytes) -> list[bytes]:
    head = CHUNK_HEAD.pack(SYNC, kind, len(content), zlib.crc32(content))
    return [head, zlib.crc32(head).to_bytes(4, "big"), content]


def recognises(start: bytes) -> bool:
    """Return whether a file's first bytes are a container's, even if the signature is lost."""
    return start.startswith(MAGIC) or _next_head(start, 0) >= 0


def closing_manifest(start: bytes, end: bytes) -> Manifest | None:
    """Return a container's closing manifest, given the first and last bytes of the file.

    Return None if that manifest is missing, or does not match the opening manifest.
    """
    first = _manifest_at(start, SIGNATURE_SIZE) if _version_of(start) else None
    last = _manifest_at(end, end.rfind(SYNC + MANIFEST))
    return last if last and last.last and last.opening == first else None


def _version_of(start: bytes) -> int | None:
    """Return the version in a sound signature, or None. An unknown version is refused."""
    if len(start) < SIGNATURE_SIZE or not start.startswith(signature(start[len(MAGIC)])):
        return None
    require_known(version := start[len(MAGIC)])
    return version


def _manifest_at(data: bytes, at: int) -> Manifest | None:
    if at < 0 or _next_head(data, at) != at:
        return None
    _, kind, length, crc = CHUNK_HEAD.unpack_from(data, at)
    content = data[at + CHUNK_HEAD_SIZE :][:length]
    return manifests.parse(content) if kind == MANIFEST and zlib.crc32(content) == crc else None


def read(blocks: Iterator[bytes], log: Log) -> Iterator[Pool | Manifest]:
    """Yield a container's manifests and, between them, its fragments a few pages at a time."""
    damage = Notice(log.warnings, lambda n, _: f"{log.name} is damaged in {counted(n, 'place')}")
    binary, ended = None, False
    pages: list[bytes] = []
    held = 0
    for chunk in _chunks(blocks):
        if not chunk.is_sound:
            damage.add("a chunk")
            if chunk.kind == MANIFEST:
                chunk = chunk._replace(content=manifests.repair(chunk.content))
            if not chunk.is_sound:
                continue
        manifest = manifests.parse(chunk.content) if chunk.kind == MANIFEST else None
        if chunk.kind == PAGE:
            pages.append(chunk.content)
            held += len(chunk.content)
        if manifest:
            binary, ended = manifest.binary, manifest.last
        if pages and (manifest or held >= _BATCH):
            yield _pool(pages, binary)
            pages, held = [], 0
        if manifest:
            yield manifest
    if pages:
        yield _pool(pages, binary)
    if not ended:
        log.warnings.append(f"{log.name} is cut off: its closing manifest is missing")


def _chunks(blocks: Iterator[bytes]) -> Iterator[_Chunk]:
    data = next(blocks, b"")
    at = SIGNATURE_SIZE if _version_of(data) else 0
    lost = False  # inside a stretch that is no chunk
    while True:
        head = _next_head(data, at)
        # With no head in sight, the last bytes may still be the start of one.
        start = head if head >= 0 else max(len(data) - CHUNK_HEAD_SIZE + 1, at)
        if start > at and not lost:
            lost = True
            yield _Chunk(b"", b"", 0)
        at = start
        if head >= 0:
            _, kind, length, crc = CHUNK_HEAD.unpack_from(data, at)
            if length > (MAX_MANIFEST if kind == MANIFEST else MAX_CHUNK):
                raise FormatError(f"a chunk of {length:,} bytes is beyond the limit for its kind")
            end = at + CHUNK_HEAD_SIZE + length
            if end <= len(data):
                yield _Chunk(kind, data[at + CHUNK_HEAD_SIZE : end], crc)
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


def _pool(contents: list[bytes], binary: bool | None) -> Pool:
    """Join pages into a pool. If `binary` is None, infer the alphabet from their symbols."""
    pages = [_page(content) for content in contents]
    bounds = offsets_of(np.array([page.symbols for page in pages]))
    counts = np.array([page.planes for page in pages])
    symbols = planes.join(np.concatenate([page.packed for page in pages]), bounds, counts)
    if binary is None:
        binary = not _has_dna(symbols)
    elif binary and (counts > 1).any() and _has_dna(symbols):
        raise FormatError("a page of a binary pool holds DNA")
    offsets = offsets_of(np.concatenate([page.lengths for page in pages]))
    labels = np.concatenate([page.labels for page in pages]).clip(UNLABELLED).astype(np.int32)
    return Pool(symbols, offsets, labels, binary)


def _has_dna(symbols: Symbols) -> bool:
    """Return whether any symbol is G or T (2 or 3): only those cannot be bits."""
    return bool((symbols & 2).any())


def _page(content: bytes) -> _Page:
    count, fragments = PAGE_HEAD.unpack_from(content.ljust(PAGE_HEAD.size, b"\0"))
    planes_at = PAGE_HEAD.size + _FRAGMENT_SIZE * fragments
    if 1 <= count <= planes.WITH_UNKNOWN and planes_at <= len(content):
        labels = np.frombuffer(content, LABEL, fragments, PAGE_HEAD.size)
        lengths = np.frombuffer(content, LENGTH, fragments, PAGE_HEAD.size + labels.nbytes)
        symbols = int(lengths.sum(dtype=np.int64))
        if len(content) - planes_at == count * ((symbols + 7) // 8):
            packed = np.frombuffer(content, np.uint8)[planes_at:]
            return _Page(labels, lengths, symbols, count, packed)
    raise FormatError("a page's size does not match its fragments")
