"""The mapper: seed, chain and lay, for any read.

A seed says where a read may lie. From each hit a chain grows along the strand, and the canvas adds
its evidence. The best chain is placed if its bits outnumber log₂ of the ways in which a read could
have come to fit. What lies beside it is mapped again, so a read may span many strands.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import UNREAD, scan
from dnacodec.inner.mixed import chains
from dnacodec.inner.mixed.agreement import Agreement, Laid, agreement
from dnacodec.inner.mixed.chains import NOWHERE, Chain, Oriented
from dnacodec.inner.mixed.evidence import Bar, Settings, bar_for
from dnacodec.inner.mixed.holes import row_of
from dnacodec.inner.mixed.index import Index
from dnacodec.inner.mixed.seeds import anchors, ends, hits, kmers, rows
from dnacodec.inner.mixed.trace import Chained, trace
from dnacodec.outer import stretches
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import USUAL, Noise
from dnacodec.runtime.arrays import Bytes, Cells, Counts, Indices, Residues, Symbols
from dnacodec.runtime.jit import helper, int64, kernel
from dnacodec.sequences import Pool, copy, orient

ALONE = np.empty(0, np.uint8)  # the support of fragments that no other read vouches for

_LONGEST = 4  # strands; a longer read is taken in halves, which bounds the scratch
_LEAD = 2  # bits by which a read's best place must beat its second best: odds of 4 to 1
# The turns in which seeds are tried, the cheapest first. Rows take four: the first row, if the read
# starts with its strand; the last, if it ends with it; those within a leaf of its start; and all.
_FIRST_ROW, _LAST_ROW, _EARLY_ROWS, _OTHER_ROWS, _ANCHORS, _KMERS, _ENDS, _TURNS = range(8)


class _Best(NamedTuple):
    score: int
    second: int  # the score of the next best place for the same part of the read
    strand: int
    flip: int
    chain: Chain
    explained: Agreement


class _Scratch(NamedTuple):
    symbols: Annotated[Symbols, 2]  # [flip]: the stretch in hand, in both orientations
    residues: Annotated[Residues, 2]  # [flip]
    hits: hits.Hits
    links: chains.Links
    support: Annotated[Counts, np.uint8]  # [symbol]: the reads that vouch for it, once oriented
    trial: Indices  # [leaf]: where it starts in the latest chain, or NOWHERE
    best: Indices  # the same for the best chain
    row: Cells  # a strand's cells, and one leaf more
    stack: Annotated[Indices, 2]  # [i]: the start and end of a stretch that is still to be tried


def map_reads(
    index: Index,
    reads: Pool,
    settings: Settings,
    rivals: int = 0,
    noise: Noise = USUAL,
    spans: Indices | None = None,
    support: Bytes = ALONE,
) -> Stretches:
    """Return the placements of some reads. One read may have several.

    `rivals` is the number of symbols, in all batches, that are tried in this index. A row of
    `spans` is a read and a range in reads.symbols, if only those are to be tried. `support` gives,
    for each symbol of a batch of contigs, the number of reads that vouch for it.
    """
    leaves, longest = index.leaves, _LONGEST * index.leaves.width
    assert len(support) in (0, len(reads.symbols))
    scratch = _Scratch(
        symbols=np.empty((2, longest), np.uint8),
        residues=np.empty((2, longest), np.int32),
        hits=hits.room_for(longest),
        links=chains.links_for(leaves),
        support=np.empty(longest, np.uint8),
        trial=np.empty(leaves.number, np.int64),
        best=np.empty(leaves.number, np.int64),
        row=np.empty(leaves.width + leaves.length, np.uint8),
        stack=np.empty((64 + longest, 2), np.int64),  # each halving or placement leaves one more
    )
    # A chimera's placements overlap, since each covers what it does not explain.
    size = 4 * len(reads.symbols) + leaves.width
    room = stretches.room_for(reads.fragments + len(reads.symbols) // leaves.length, size)
    bar, spans = bar_for(index, settings, rivals, noise), reads.spans() if spans is None else spans
    count = _map_reads(index, settings, bar, reads, spans, support, scratch, room)
    return stretches.filled(room, count)


@kernel
def _map_reads(
    index: Index,
    settings: Settings,
    bar: Bar,
    pool: Pool,
    spans: Annotated[Indices, 2],
    support: Annotated[Counts, np.uint8],
    scratch: _Scratch,
    room: Stretches,
) -> int:
    """Write the placements to `room`, and return their number."""
    leaves, stack, count, used = index.leaves, scratch.stack, 0, 0
    for span in spans:
        first, last = pool.offsets[span[0]], pool.offsets[span[0] + 1]
        waiting = _push(stack, 0, span[1], span[2], 0)
        while waiting:
            waiting -= 1
            low, high = stack[waiting, 0], stack[waiting, 1]
            length, whole = high - low, high - low == last - first
            is_full = count == len(room.places) or used + leaves.width > len(room.cells)
            if is_full or length < bar.shortest:
                continue
            if length > scratch.symbols.shape[1]:
                waiting = _push(stack, waiting, low, low + length // 2 + leaves.width, 0)
                waiting = _push(stack, waiting, low + length // 2, high, 0)
                continue
            best = _best_chain(index, settings, bar, pool.symbols[low:high], whole, scratch)
            if best.score < max(bar.least, best.second + _LEAD):
                continue
            reads = scratch.support[: length if len(support) else 0]
            for i in range(len(reads)):
                reads[i] = support[high - 1 - i if best.flip else low + i]
            chained = Chained(
                symbols=scratch.symbols[best.flip, :length],
                support=reads,
                strand=best.strand,
                at=scratch.best,
                chain=best.chain,
                vouched=best.explained,
                whole=whole,
                corrects=not settings.has_plenty and best.score >= settings.painted_from,
            )
            begin, end = trace(leaves, chained, scratch.row, room, count)
            place = room.places[count]
            place.fragment, place.flip, place.evidence = span[0], best.flip, min(best.score, 255)
            place.offset += last - high if best.flip else low - first
            count, used = count + 1, used + place.length
            begin, end = (length - end, length - begin) if best.flip else (begin, end)
            waiting = _push(stack, waiting, low, low + min(begin, length - 1), leaves.length)
            waiting = _push(stack, waiting, low + max(end, 1), high, leaves.length)
    return count


@helper
def _push(stack: Indices, size: int, low: int, high: int, least: int) -> int:
    stack[size, 0], stack[size, 1] = low, high
    return size + (high - low >= least)


@helper
def _best_chain(
    index: Index, settings: Settings, bar: Bar, symbols: Symbols, whole: bool, scratch: _Scratch
) -> _Best:
    """Return the best chain, and leave the starts of its leaves in scratch.best.

    Most reads are placed by their first seeds, so residues are read only as they are needed.
    """
    leaves, length, flips = index.leaves, len(symbols), 1 if index.leaves.binary else 2
    for flip in range(flips):
        orient(symbols, flip == 1, scratch.symbols[flip])
        unread = scratch.residues[flip, :length]
        for i in range(length):
            unread[i] = UNREAD
    # A whole strand that has neither its first row nor its last has two leaves that fail.
    is_hopeless = (leaves.number - 2) * leaves.check_bits < bar.least
    is_done_early = abs(length - leaves.width) <= bar.steps.max_shift and (
        settings.has_plenty or (is_hopeless and not len(index.canvas.strands))
    )
    best = _Best(0, 0, NOWHERE, 0, Chain(0.0, 0, -1, 0, 0), Agreement(0.0, 0, 0))
    for turn in range(_EARLY_ROWS if is_done_early else _TURNS):
        for flip in range(flips):
            residues = scratch.residues[flip, : max(length - leaves.length + 1, 0)]
            read = Oriented(scratch.symbols[flip, :length], residues)
            for hit in scratch.hits.found[: _list_hits(index, turn, read, whole, scratch.hits)]:
                best = _try(index, bar, read, whole, flip, hit, scratch, best)
                if best.score >= bar.ample:
                    return best
    return best


@helper
def _list_hits(index: Index, turn: int, read: Oriented, whole: bool, found: hits.Hits) -> int:
    """List the hits of one turn's seeds, and return their number."""
    leaves, length, reach = index.leaves, len(read.symbols), index.rows.span * index.leaves.length
    if turn <= _OTHER_ROWS and len(index.rows.table.entries):
        last = length - leaves.width + leaves.lead + leaves.number * leaves.length - reach
        low, high, wanted = (
            (leaves.lead, leaves.lead + 1, 0),
            (last, last + 1, leaves.number - index.rows.span),
            (0, leaves.length, NOWHERE),
            (leaves.length, length, NOWHERE),
        )[turn]
        low, high = max(low, 0), min(high, length - reach + 1)
        if turn >= _EARLY_ROWS and low < high:
            scanned = 0 if turn == _EARLY_ROWS else reach
            scan(leaves, read.symbols[scanned : high - 1 + reach], read.residues[scanned:])
        return rows.list_hits(index.rows, leaves, read, low, high, wanted, found)
    if turn == _ANCHORS and len(index.anchors.entries):
        return anchors.list_hits(index.anchors, leaves, read, found)
    if turn == _KMERS and len(index.kmers.table.entries):
        return kmers.list_hits(index.kmers, index.canvas, read.symbols, found)
    if turn == _ENDS and len(index.ends.holes) and whole and length <= leaves.width:
        scan(leaves, read.symbols, read.residues)
        return ends.list_hits(index.ends, leaves, index.canvas, read, found)
    return 0


@helper
def _try(
    index: Index,
    bar: Bar,
    read: Oriented,
    whole: bool,
    flip: int,
    hit: np.void,
    scratch: _Scratch,
    best: _Best,
) -> _Best:
    """Chain from a hit, and return `best` updated with the result."""
    leaves, strand, length = index.leaves, int64(hit["strand"]), len(read.symbols)
    column, origin, held = int64(hit["column"]), int64(hit["at"]), best.explained
    drift = abs(column - origin - best.chain.column + best.chain.origin)
    is_same = strand == best.strand and flip == best.flip and drift < leaves.length
    if is_same and not drift and held.low <= origin <= held.high:
        return best
    at = scratch.trial
    chain = chains.chain(leaves, bar.steps, read, strand, column, origin, scratch.links, at)
    if len(index.canvas.strands) and chain.bits < bar.ample:
        laid = Laid(read.symbols, whole, strand, index.canvas.cells[row_of(index.canvas, strand)])
        explained = agreement(leaves, bar.costs, laid, chain, at, scratch.row)
    elif chain.first <= chain.last:
        explained = Agreement(0.0, at[chain.first], at[chain.last] + leaves.length)
    else:
        return best
    score = int(chain.bits + explained.bits)
    if score <= max(best.second, bar.least - _LEAD):
        return best
    # A chain elsewhere in the stretch is no rival: its turn will come.
    low, high = explained.low, explained.high
    low, high = (low, high) if flip == best.flip else (length - high, length - low)
    is_rival = not is_same and low < held.high and held.low < high
    if score <= best.score:
        second = score if is_rival else best.second
        return _Best(best.score, second, best.strand, best.flip, best.chain, held)
    copy(at, scratch.best)
    second = best.score if is_rival else best.second * is_same
    return _Best(score, second, strand, flip, chain, explained)
