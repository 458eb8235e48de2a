"""From seeds to contigs: gather a pile around a read, spell it, and again around what was spelled.

Each spelling runs on past the draft's end for as far as its reads go, and the next goes the other
way. So a pile of fragments grows into its strand. Seeds are independent work: this takes no read,
and only says which each contig would take.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.reads import consensus, errors, forward, gather, overlap, trim
from dnacodec.reads.consensus import Consensus
from dnacodec.reads.errors import Rates, count_errors
from dnacodec.reads.forward import Model
from dnacodec.reads.gather import CELL_SHIFT, MEMBER, turn
from dnacodec.reads.guide import Guide, unguided
from dnacodec.reads.kmers import Index
from dnacodec.reads.overlap import Scoring
from dnacodec.reads.tracks import Cluster
from dnacodec.runtime.jit import Array, helper, kernel
from dnacodec.sequences import UNLABELLED, Pool, copy, orient

LONGEST_READ = trim.SETTINGS.longest_piece
LONGEST_DRAFT = 2 * LONGEST_READ
MOST_MEMBERS = 512  # 30 reads deep along the longest draft, at 120 bases each


class Settings(NamedTuple):
    speller: consensus.Settings = consensus.Settings(beam=8, floor=1e-4)
    gatherer: gather.Settings = gather.SETTINGS
    shortest_seed: int = 32  # less is what the ragged end of an overlap leaves
    most_spellings: int = 10  # four strands' worth of fragments; other seeds go on from there
    fixed: int = 8  # bases kept from the last spelling's end, while the reads find their step
    # A spelling is the last if it grew by fewer bases, and gathers no more than this share more.
    growth: int = 6
    overhang: int = 2
    gain: float = 1.15
    firm: int = 3  # reads that vouch for a base even at their ends, where a tail would be
    tail: int = 8


SETTINGS = Settings()


class Noise(NamedTuple):
    """What follows from the error rates."""

    model: Model
    to_read: Scoring
    to_draft: Scoring
    spellings: int  # that a draft needs at least


class Grown(NamedTuple):
    contigs: Pool
    support: Array  # [symbol]: how many reads vouch for it
    seeds: Array  # [contig]: the cell at the middle of its seed
    claims: Array  # [i]: a contig, a read, and the range of its cells
    errors: Array  # [position, kind]: of the reads in firm piles, if they were asked for


class Scratch(NamedTuple):
    gatherer: gather.Scratch
    speller: consensus.Scratch
    members: Array
    draft: Array
    spelling: Consensus
    costs: Array


def noise_of(rates: Rates) -> Noise:
    # The fewest edits are fewer than there were, and overlaps leave out the worst ends.
    rates = Rates(*(rate * (1 + 0.75 * rates.total) for rate in rates))
    between_reads = 2 * rates.total * (1 - rates.total)
    scorings = overlap.scoring(between_reads), overlap.scoring(rates.total)
    return Noise(forward.model_of(rates), *scorings, 1 if rates.total < 0.03 else 2)


def scratch(speller: consensus.Settings) -> Scratch:
    return Scratch(
        gatherer=gather.scratch(LONGEST_DRAFT, LONGEST_READ),
        speller=consensus.scratch(speller, MOST_MEMBERS, LONGEST_READ),
        members=np.empty(MOST_MEMBERS + 1, MEMBER),
        draft=np.empty(LONGEST_DRAFT, np.uint8),
        spelling=Consensus(
            *(
                np.empty(LONGEST_DRAFT, kind)
                for kind in (np.uint8, np.float32, np.float32, np.uint8)
            )
        ),
        costs=errors.scratch(LONGEST_DRAFT),
    )


def grow(
    index: Index, taken: Array, noise: Noise, settings: Settings, learn: bool, seeds: Array
) -> Grown:
    """A contig from each of these reads that is still free and overlaps another."""
    size = len(seeds) * LONGEST_DRAFT
    room = Grown(
        contigs=Pool(np.empty(size, np.uint8), np.zeros(len(seeds) + 1, np.int64), seeds, False),
        support=np.empty(size, np.uint8),
        seeds=np.empty(len(seeds), np.int64),
        claims=np.empty((len(seeds) * MOST_MEMBERS, 4), np.int64),
        errors=np.zeros((LONGEST_DRAFT * learn, len(errors.KINDS)), np.int64),
    )
    work = scratch(settings.speller)
    count, claims = _grow_all(index, taken, noise, settings, unguided(), seeds, work, room)
    offsets = room.contigs.offsets[: count + 1].copy()
    symbols, support = room.contigs.symbols[: offsets[-1]], room.support[: offsets[-1]]
    contigs = Pool(symbols.copy(), offsets, np.full(count, UNLABELLED, np.int32), False)
    return Grown(
        contigs, support.copy(), room.seeds[:count], room.claims[:claims].copy(), room.errors
    )


@kernel
def _grow_all(
    index: Index,
    taken: Array,
    noise: Noise,
    settings: Settings,
    guide: Guide,
    seeds: Array,
    work: Scratch,
    room: Grown,
) -> tuple[int, int]:
    count = claims = 0
    for seed in seeds:
        low, high = _free_stretch(index.reads, taken, seed)
        if high - low < settings.shortest_seed:
            continue
        copy(index.reads.symbols[low:high], work.draft)
        length, reads = _grow(index, taken, noise, settings, guide, work, high - low)
        if reads < 2:
            continue
        start, members = room.contigs.offsets[count], work.members[:reads]
        room.contigs.offsets[count + 1] = start + length
        copy(work.draft[:length], room.contigs.symbols[start:])
        _count_support(index.reads, members, settings, room.support[start : start + length])
        room.seeds[count] = (low + high) // 2 >> CELL_SHIFT
        for i in range(reads):
            _claim(index.reads, members[i], count, room.claims[claims + i])
        count, claims = count + 1, claims + reads
        for i in range(reads if len(room.errors) and reads > settings.firm else 0):
            member, read = members[i], work.gatherer.turned
            turn(index, member, read)
            truth, read = (
                work.draft[member.low : member.high],
                read[member.read_low : member.read_high],
            )
            count_errors(truth, read, work.costs, room.errors)
    return count, claims


@helper
def _grow(
    index: Index,
    taken: Array,
    noise: Noise,
    settings: Settings,
    guide: Guide,
    work: Scratch,
    length: int,
) -> tuple[int, int]:
    """Leave the contig in work.draft and its pile in work.members. Return the size of each."""
    spellings = before = growth = 0
    while True:
        rules = noise.to_draft if spellings else noise.to_read
        draft = work.draft[:length]
        reads = gather_cluster(index, taken, draft, rules, settings.gatherer, work)
        overhang = _overhang(index.reads, work.members[:reads], length)
        has_ended = overhang < settings.overhang or (spellings > 1 and growth < settings.growth)
        is_spelled = spellings >= noise.spellings and (
            noise.spellings == 1 or reads <= settings.gain * before
        )
        if reads < 2 or (has_ended and is_spelled) or spellings == settings.most_spellings:
            return length, reads
        cluster = Cluster(index, work.members[:reads], draft, settings.fixed if spellings else 0)
        spelled = consensus.find_consensus(
            cluster, noise.model, guide, settings.speller, work.speller, work.spelling
        )
        orient(work.spelling.symbols[:spelled], True, work.draft)
        spellings, before, growth, length = spellings + 1, reads, spelled - length, spelled


@helper
def _overhang(reads: Pool, members: Array, length: int) -> int:
    """How far the reads reach beyond either end of the draft."""
    most = 0
    for member in members:
        left = reads.offsets[member.read + 1] - reads.offsets[member.read] - member.read_high
        most = max(most, left * (member.high == length), member.read_low * (member.low == 0))
    return most


@helper
def gather_cluster(
    index: Index,
    taken: Array,
    draft: Array,
    rules: Scoring,
    settings: gather.Settings,
    work: Scratch,
) -> int:
    """Gather into work.members, the best first."""
    members = work.members
    count = gather.gather(index, taken, draft, rules, settings, work.gatherer, members[:-1])
    for i in range(1, count):
        members[-1], at = members[i], i
        while at and members[at - 1].score < members[-1].score:
            members[at], at = members[at - 1], at - 1
        members[at] = members[-1]
    return count


@helper
def _free_stretch(reads: Pool, taken: Array, read: int) -> tuple[int, int]:
    """The longest run of a read's symbols that no contig has taken."""
    first, end = reads.offsets[read], reads.offsets[read + 1]
    best, low = (first, first), first
    for cell in range(first >> CELL_SHIFT, ((end - 1) >> CELL_SHIFT) + 1):
        high = min((cell + 1) << CELL_SHIFT, end)
        if taken[cell]:
            low = high
        elif high - low > best[1] - best[0]:
            best = low, high
    return best


@helper
def _claim(reads: Pool, member: Array, contig: int, claim: Array) -> None:
    """The cells that lie wholly within a member's overlap."""
    first, end = reads.offsets[member["read"]], reads.offsets[member["read"] + 1]
    low, high = first + member["read_low"], first + member["read_high"]
    if member["flip"]:
        low, high = end - member["read_high"], end - member["read_low"]
    claim[0], claim[1] = contig, member["read"]
    claim[2], claim[3] = ((low - 1) >> CELL_SHIFT) + 1, high >> CELL_SHIFT


@helper
def _count_support(reads: Pool, members: Array, settings: Settings, support: Array) -> None:
    for i in range(len(support)):
        support[i] = 0
    for member in members:
        covered = support[member.low : member.high]
        for i in range(len(covered)):
            covered[i] += covered[i] < 255
    for member in members:
        length = reads.offsets[member.read + 1] - reads.offsets[member.read]
        near_start = max(settings.tail - member.read_low, 0)
        near_end = max(settings.tail - (length - member.read_high), 0)
        for at in range(member.low, member.high):
            in_tail = at < member.low + near_start or at >= member.high - near_end
            support[at] -= in_tail and 0 < support[at] < settings.firm
