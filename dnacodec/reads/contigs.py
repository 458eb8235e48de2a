"""Growing contigs: gather a cluster around a centroid, find its consensus, and gather again.

Each pass of consensus runs on past the draft's end for as far as its reads go, and the next pass
goes the other way. So a cluster of fragments grows into its strand. Centroids are independent work:
this module takes no read, and only lists the reads that each contig would take.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import consensus, gather, overlap, trim
from dnacodec.reads.alignment import Pairs
from dnacodec.reads.consensus import Consensus
from dnacodec.reads.gather import CHUNK_SHIFT, MEMBER, Member
from dnacodec.reads.guide import Guide, unguided
from dnacodec.reads.kmers import Index
from dnacodec.reads.noise import Noise
from dnacodec.reads.overlap import Scoring
from dnacodec.reads.tracks import Cluster
from dnacodec.runtime.arrays import Bases, Counts, Indices, Mask, Records
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNLABELLED, Pool, copy, orient

LONGEST_READ = trim.SETTINGS.longest_piece
LONGEST_DRAFT = 2 * LONGEST_READ
MOST_MEMBERS = 512  # 30 reads deep along the longest draft, at 120 bases each


class Settings(NamedTuple):
    """How a contig is grown, and when its growth ends."""

    search: consensus.Settings = consensus.Settings(beam=8, floor=1e-4)
    gatherer: gather.Settings = gather.SETTINGS
    shortest_centroid: int = 32  # less is what the ragged end of an overlap leaves
    most_passes: int = 10  # four strands' worth of fragments; other centroids go on from there
    fixed: int = 8  # bases kept from the last pass's end, while the reads get in step
    # Growth ends once neither direction can add `growth` bases, or the reads reach less than
    # `overhang` beyond the draft. A noisy cluster must also have grown by at most `gain` times.
    growth: int = 6
    overhang: int = 2
    gain: float = 1.15


SETTINGS = Settings()


class Scorings(NamedTuple):
    """The model of the noise, and what follows from it for finding overlaps."""

    noise: Noise
    to_read: Scoring  # for aligning a read to another read
    to_draft: Scoring  # and to a consensus
    passes: int  # of consensus, that a draft needs at least


class Grown(NamedTuple):
    """The contigs from some centroids, and the parts of reads that each contig claims."""

    contigs: Pool
    support: Annotated[Counts, np.uint8]  # [symbol]: how many reads vouch for it
    centroids: Indices  # [contig]: the chunk at the middle of its centroid
    claims: Annotated[Indices, 2]  # [i, 4]: a contig, a read, and the range of the read's chunks
    members: Annotated[Records, MEMBER]  # [i]: gather.MEMBER, for each claim


class Scratch(NamedTuple):
    """The working memory for one cluster and its consensus."""

    gatherer: gather.Scratch
    search: consensus.Scratch
    members: Annotated[Records, MEMBER]
    draft: Bases
    consensus: Consensus


def scorings_of(noise: Noise) -> Scorings:
    """Return the scorings for reads with this noise."""
    errors = noise.rates.total
    scorings = overlap.scoring(2 * errors * (1 - errors)), overlap.scoring(errors)
    return Scorings(noise, *scorings, 1 if noise.is_clean else 2)


def scratch(search: consensus.Settings) -> Scratch:
    """Allocate for the largest cluster and the longest draft, with this beam search."""
    return Scratch(
        gatherer=gather.scratch(LONGEST_DRAFT, LONGEST_READ),
        search=consensus.scratch(search, MOST_MEMBERS, LONGEST_READ, LONGEST_DRAFT),
        members=np.empty(MOST_MEMBERS + 1, MEMBER),
        draft=np.empty(LONGEST_DRAFT, np.uint8),
        consensus=consensus.room_for(LONGEST_DRAFT),
    )


def grow(
    index: Index, taken: Mask, scorings: Scorings, settings: Settings, centroids: Indices
) -> Grown:
    """Grow a contig from each centroid that is still free and overlaps another read.

    `centroids` holds the numbers of reads, and `taken` marks the chunks that earlier contigs own.
    """
    size = len(centroids) * LONGEST_DRAFT
    room = Grown(
        contigs=Pool(
            np.empty(size, np.uint8),
            np.zeros(len(centroids) + 1, np.int64),
            np.empty(0, np.int32),
            False,
        ),
        support=np.empty(size, np.uint8),
        centroids=np.empty(len(centroids), np.int64),
        claims=np.empty((len(centroids) * MOST_MEMBERS, 4), np.int64),
        members=np.empty(len(centroids) * MOST_MEMBERS, MEMBER),
    )
    work = scratch(settings.search)
    count, claims = _grow_all(index, taken, scorings, settings, unguided(), centroids, work, room)
    offsets = room.contigs.offsets[: count + 1].copy()
    symbols, support = room.contigs.symbols[: offsets[-1]], room.support[: offsets[-1]]
    contigs = Pool(symbols.copy(), offsets, np.full(count, UNLABELLED, np.int32), False)
    claimed = room.claims[:claims].copy(), room.members[:claims].copy()
    return Grown(contigs, support.copy(), room.centroids[:count], *claimed)


def pairs_in(grown: Grown, reads: Pool, least: int) -> Pairs:
    """Return the reads of the clusters that have `least` or more, each beside its contig."""
    is_firm = np.bincount(grown.claims[:, 0])[grown.claims[:, 0]] >= least
    contigs, members = grown.claims[is_firm, 0], grown.members[is_firm]
    starts, lengths = (
        grown.contigs.offsets[contigs] + members["low"],
        members["high"] - members["low"],
    )
    truths = grown.contigs.cut(starts, lengths, members["read"].copy(), None)
    return Pairs(truths, gather.overlaps_of(members, reads), np.zeros(len(members), np.int64))


@kernel
def _grow_all(
    index: Index,
    taken: Mask,
    scorings: Scorings,
    settings: Settings,
    guide: Guide,
    centroids: Annotated[Indices, np.int32],
    work: Scratch,
    room: Grown,
) -> tuple[int, int]:
    count = claims = 0
    for centroid in centroids:
        low, high = _free_stretch(index.reads, taken, centroid)
        if high - low < settings.shortest_centroid:
            continue
        copy(index.reads.symbols[low:high], work.draft)
        length, reads = _grow(index, taken, scorings, settings, guide, work, high - low)
        if reads < 2:
            continue
        start, members = room.contigs.offsets[count], work.members[:reads]
        room.contigs.offsets[count + 1] = start + length
        copy(work.draft[:length], room.contigs.symbols[start:])
        _count_support(members, room.support[start : start + length])
        room.centroids[count] = (low + high) // 2 >> CHUNK_SHIFT
        for i in range(reads):
            _claim(index.reads, members[i], count, room.claims[claims + i])
            room.members[claims + i] = members[i]
        count, claims = count + 1, claims + reads
    return count, claims


@helper
def _grow(
    index: Index,
    taken: Mask,
    scorings: Scorings,
    settings: Settings,
    guide: Guide,
    work: Scratch,
    length: int,
) -> tuple[int, int]:
    """Grow the `length` bases in work.draft into a contig, with its cluster in work.members.

    Return the contig's length and the number of members.
    """
    passes = before = stalled = 0
    while True:
        rules = scorings.to_draft if passes else scorings.to_read
        draft = work.draft[:length]
        reads = _gather_cluster(index, taken, draft, rules, settings.gatherer, work)
        ahead, behind = _overhangs(index.reads, work.members[:reads], length)
        is_stuck = stalled >= 2 or (passes > 1 and stalled > 0 and ahead < settings.growth)
        has_ended = max(ahead, behind) < settings.overhang or is_stuck
        is_settled = passes >= scorings.passes and (
            scorings.passes == 1 or reads <= settings.gain * before
        )
        if reads < 2 or (has_ended and is_settled) or passes == settings.most_passes:
            return length, reads
        cluster = Cluster(index.reads, work.members[:reads], draft, settings.fixed if passes else 0)
        found = consensus.find_consensus(
            cluster, scorings.noise, guide, settings.search, work.search, work.consensus
        )
        orient(work.consensus.symbols[:found], True, work.draft)
        stalled = stalled + 1 if found - length < settings.growth else 0
        passes, before, length = passes + 1, reads, found


@helper
def _overhangs(reads: Pool, members: Records, length: int) -> tuple[int, int]:
    """Return the most bases by which a member reaches beyond the draft's end, and its start."""
    ahead = behind = 0
    for member in members:
        left = reads.offsets[member.read + 1] - reads.offsets[member.read] - member.read_high
        ahead = max(ahead, left * (member.high == length))
        behind = max(behind, member.read_low * (member.low == 0))
    return ahead, behind


@helper
def _gather_cluster(
    index: Index,
    taken: Mask,
    draft: Bases,
    rules: Scoring,
    settings: gather.Settings,
    work: Scratch,
) -> int:
    """List the reads that overlap `draft` in work.members, the best first. Return their number."""
    members = work.members
    count = gather.gather(index, taken, draft, rules, settings, work.gatherer, members[:-1])
    for i in range(1, count):
        members[-1], at = members[i], i
        while at and members[at - 1].score < members[-1].score:
            members[at], at = members[at - 1], at - 1
        members[at] = members[-1]
    return count


@helper
def _free_stretch(reads: Pool, taken: Mask, read: int) -> tuple[int, int]:
    """Return the range in reads.symbols of the read's longest run that no contig has taken."""
    first, end = reads.offsets[read], reads.offsets[read + 1]
    best, low = (first, first), first
    for chunk in range(first >> CHUNK_SHIFT, ((end - 1) >> CHUNK_SHIFT) + 1):
        high = min((chunk + 1) << CHUNK_SHIFT, end)
        if taken[chunk]:
            low = high
        elif high - low > best[1] - best[0]:
            best = low, high
    return best


@helper
def _claim(reads: Pool, member: Member, contig: int, claim: Indices) -> None:
    """Write a row of Grown.claims, for the chunks that lie wholly within a member's overlap."""
    first, end = reads.offsets[member["read"]], reads.offsets[member["read"] + 1]
    low, high = first + member["read_low"], first + member["read_high"]
    if member["flip"]:
        low, high = end - member["read_high"], end - member["read_low"]
    claim[0], claim[1] = contig, member["read"]
    claim[2], claim[3] = ((low - 1) >> CHUNK_SHIFT) + 1, high >> CHUNK_SHIFT


@helper
def _count_support(members: Records, support: Counts) -> None:
    """Count the members over each base."""
    for i in range(len(support)):
        support[i] = 0
    for member in members:
        covered = support[member.low : member.high]
        for i in range(len(covered)):
            covered[i] += covered[i] < 255
