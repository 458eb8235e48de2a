"""files → zstd → blocks → Reed-Solomon → whiten → nested VT → alphabet → strands"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import CONSTRAINED
from dnacodec.constraints.writing import Writing
from dnacodec.design.order_codes import Code, Part
from dnacodec.design.profiles import describe
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import DataSet
from dnacodec.errors import UsageError
from dnacodec.files import frames, records
from dnacodec.files.entries import Entry, ListedFile
from dnacodec.files.frames import Payload
from dnacodec.files.locks import Lock
from dnacodec.files.records import Change
from dnacodec.files.walk import Input
from dnacodec.format import blocks, messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.inner.mixed.evidence import has_address_bits
from dnacodec.runtime.arrays import Indices
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import Pool, joined, pool_of_strands

PIPE_SIZE = 64 << 20  # bytes, after compression, that a stream of several blocks is taken to have
_ENTRY_SIZE = 100  # bytes that an entry takes beside its content and its path, at most
# A plan holds within this factor of its size, give or take so many bytes.
_PLANNED, _SMALL = 1.5, 1000
OnRead = Callable[[int], None]


class Stream:
    """One archive's files, compressed into its blocks as those are asked for."""

    def __init__(
        self,
        listing: list[Input],
        primers: Primers,
        on_read: OnRead = lambda _: None,
        lock: Lock | None = None,
        change: Change | None = None,
    ) -> None:
        self.listing, self.primers, self.lock, self.change = listing, primers, lock, change
        self.files: list[ListedFile] = []  # that have been read so far
        written = records.write(listing, on_read, self.files.append, lock, change)
        self._payloads = frames.payloads(written)
        self.first = next(self._payloads)
        self.size = _expected_size(listing, self.first)

    @property
    def part(self) -> Part:
        """The archive, as a part of an order."""
        return Part(self.size, self.primers)

    def measured(self, spool: Spool[Payload] | None) -> "Stream":
        """Compress all of it now, so that its size is exact. The blocks wait in any `spool`."""
        key, size = id(self), blocks.CHECKSUM_SIZE + len(self.first.content)
        for payload in self._payloads:
            size += blocks.CHECKSUM_SIZE + len(payload.content)
            if spool:
                spool.add(key, payload, len(payload.content))
        self.size, self._payloads = size, spool.read(key) if spool else iter(())
        return self

    def data_set(self, header: Header, writing: Writing) -> DataSet:
        """Return the archive's part of a record, once all of it has been read."""
        version = self.change and self.change.version
        return DataSet(
            name=name_of(self.listing),
            header=header,
            primers=self.primers.text,
            rules=writing.rules,
            files=tuple(self.files),
            join=writing.join,
            lock=self.lock,
            version=version.number if version else 1,
            follows=f"{version.follows:08x}" if version else None,
            gone=self.change.gone if self.change else (),
        )

    def payloads(self) -> Iterator[Payload]:
        """Yield each block's payload, once."""
        return chain([self.first], self._payloads)


class Packed(NamedTuple):
    """One archive that was written."""

    data_set: DataSet
    code: Code
    warnings: list[str]


def write_archive(
    recipe: Recipe,
    stream: Stream,
    code: Code,
    choose_salt: Callable[[int], int],
    writer: PoolWriter,
    workers: Workers,
) -> Packed:
    """Write one archive. `choose_salt` is offered a hash of the input."""
    scheme = replace(code.writing.scheme, encrypted=stream.lock is not None)
    entries = (item.entry for item in stream.listing)
    salt = choose_salt(salt_of(code.with_scheme(scheme).writing, entries, stream.first.content))
    writing = code.with_scheme(scheme := replace(scheme, salt=salt)).writing
    # An archive that cannot be mixed is fine only for those who asked for such a code.
    keeps_labels = recipe.keeps_labels and recipe.join is None
    must_mix = not keeps_labels or (scheme.addressed and not recipe.is_own_code)

    writer.mark(Header(scheme, 0), last=False)
    for pool, header, last in workers.map(strands_of_block, enumerate(stream.payloads()), writing):
        if must_mix and not has_address_bits(scheme, len(header.numbers)):
            raise _cannot_mix(scheme, recipe.join is not None)
        writer.write(pool)
        writer.mark(header, last)

    data_set = replace(stream.data_set(header, writing), vendor=recipe.vendor)
    written = code._replace(writing=writing, size=header.size)
    return Packed(data_set, written, list(_warnings(recipe, stream, header)))


def _warnings(recipe: Recipe, stream: Stream, header: Header) -> Iterator[str]:
    scheme, size, plan, primers = header.scheme, header.size, recipe.plan, stream.primers
    if size > stream.size and recipe.plain(primers, size) != recipe.plain(primers, stream.size):
        yield (
            f"the code was fitted to a stream of up to {stream.size >> 20} MiB, so this one may "
            "survive less than its profile claims: pack it from a file, whose size is known"
        )
    # In a library, a set that is smaller than planned has been given the parity that it needs.
    ratio = (size + _SMALL) / (plan.size + _SMALL) if plan else 1
    is_off = ratio > _PLANNED or (ratio < 1 / _PLANNED and not recipe.banned)
    if plan and is_off and not is_catalogue(header):
        yield f"the plan is for {plan.size:,} bytes, and this stores {size:,}"
    if plan and plan.strand_length is None and scheme.width > plan.width:
        yield f"these primers make the oligos {scheme.width} nt, and the plan had {plan.width}"
    if describe(header).needs_labels and (recipe.is_own_code or scheme.addressed):
        yield "this code cannot be restored from a mixed pool: keep the strand=N labels"
    is_by_chance = scheme.alphabet == CONSTRAINED and not (recipe.rules.max_run and recipe.rules.gc)
    if is_by_chance and flanks.may_break_constraints(primers, scheme.length):
        yield "with these primers a strand may have a run of 4, or GC outside 40–60%"


def name_of(listing: list[Input]) -> str:
    """Return the name of a data set: that of its first input."""
    return listing[0].entry.path.decode(errors="replace")


def strands_of_block(writing: Writing, block: tuple[int, Payload]) -> tuple[Pool, Header, bool]:
    """Return a block's strands or molecules, the header up to it, and whether it is the last."""
    scheme, (index, (payload, last)) = writing.scheme, block
    header = Header(scheme, index * BLOCK_SIZE + blocks.CHECKSUM_SIZE + len(payload))
    headers = {0: header if last else header.opening} if index == 0 and scheme.first_strand else {}
    if last and header.numbers.stop in header.header_sets:
        headers[header.numbers.stop] = header
    if writing.join is not None:
        return writing.molecules(index, payload, list(headers.values())), header, last
    rows = {header.block(index).first: writing.data_strands(index, payload)}
    rows |= {first: writing.header_strands(each) for first, each in headers.items()}
    pools = [pool_of_strands(strands, first, scheme.binary) for first, strands in rows.items()]
    spread = _spread([pool.fragments for pool in pools])
    return joined(pools).take(spread) if len(pools) > 1 else pools[0], header, last


def numbers_in_order(header: Header) -> list[int]:
    """Return the number of each strand of an archive, in the order in which they are written."""
    numbers, sets = list[int](), header.scheme.header_strands
    for block in map(header.block, range(header.blocks)):
        firsts = [
            first
            for first in header.header_sets
            if first == block.end or not (first or block.index)
        ]
        parts = [np.arange(block.first, block.end), *(np.arange(f, f + sets) for f in firsts)]
        numbers += np.concatenate(parts)[_spread(list(map(len, parts)))].tolist()
    return numbers


def _spread(sizes: list[int]) -> Indices:
    """Spread each part evenly, so that no one page, plate or cut-off tail holds all of one."""
    return np.argsort(np.concatenate([np.arange(size) / size for size in sizes]), kind="stable")


def salt_of(writing: Writing, entries: Iterable[Entry], first_payload: bytes) -> int:
    """Return a salt that is the same for the same order, and all but surely not for another.

    Format 1 leaves out the primers and the rules, since its strands are fixed for good.
    """
    digest = hashlib.sha256(Header(writing.scheme, 0).to_bytes() + first_payload)
    if writing.scheme.version > 1 and (writing.primers.text or writing.rules):
        rules = replace(writing.rules, avoid=tuple(sorted(writing.rules.avoid))).as_json()
        digest.update(json.dumps([writing.primers.text, rules, writing.banned]).encode())
    if writing.join is not None:
        digest.update(f"join {writing.join}".encode())
    for entry in () if writing.scheme.encrypted else entries:  # or an ID could confirm a guess
        digest.update(messagepack.dump(entry))
    return int.from_bytes(digest.digest()[:4], "big")


def _expected_size(listing: list[Input], first: Payload) -> int:
    """What the blocks will hold at most. It is exact for one block."""
    if first.is_last:
        return blocks.CHECKSUM_SIZE + len(first.content)
    if (total := total_size(listing)) is None:
        return PIPE_SIZE
    return total + sum(_ENTRY_SIZE + 2 * len(item.entry.path) for item in listing)


def total_size(listing: list[Input]) -> int | None:
    """Return the bytes in the files, or None if one is a stream."""
    sizes = [item.size for item in listing if item.entry.kind == FILE]
    return None if None in sizes else sum(size or 0 for size in sizes)


def _cannot_mix(scheme: Scheme, is_joined: bool) -> UsageError:
    if not scheme.addressed and is_joined:
        return UsageError(
            "this code needs a label for each strand, so its strands cannot be joined"
        )
    if not scheme.addressed:
        return UsageError(
            "this code needs its labels, which this output would not keep: write .fasta or .dnac"
        )
    return UsageError(
        f"strands of {scheme.length} symbols are too short to say where they belong "
        "in an archive of this size: use longer strands"
    )
