"""What each command returns. `--json` prints these fields.

A symbol of a strand is a base, or a bit if the alphabet is binary. A share runs from 0 to 1.
`warnings` are sentences for a person, and their wording may change.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class ArchiveReport:
    """An archive, as its header describes it."""

    id: str  # tells it from other archives in the same pool
    format_version: int  # 1 or 2
    profile: str | None  # None where its parameters are no profile's
    alphabet: str  # binary, dna or dna-constrained
    d_sec: int  # data bits in a leaf of the nested VT code
    m: int  # children of each node above the leaves
    layers: int  # of that tree, with the leaves
    parity: str  # how a node's check is written: staircase or compact
    redundancy: float  # Reed-Solomon parity for each unit of data, in every level
    needs_labels: bool  # it cannot be restored from a mixed pool
    primer_lengths: tuple[int, int]  # before and after each strand
    strand_length: int  # without primers
    strands: int  # header strands included
    symbols: int  # in all strands, without primers
    blocks: int  # each stores about 1 MiB, and is repaired alone
    stored_bytes: int  # after compression
    density: float  # stored bits per symbol
    levels: tuple[float, ...] = (0.0,)  # each one's share of parity, beyond the redundancy
    # As FWD,REV, if they were given, or a record has them, or the reads show them.
    primers: str | None = field(default=None, compare=False)
    # If its strands are joined, and a record or an order shows that. The primers are then theirs.
    molecules: int | None = field(default=None, compare=False)
    molecule_length: int | None = field(default=None, compare=False)  # the longest, with primers
    encrypted: bool = False


@dataclass(frozen=True, kw_only=True)
class OrderReport:
    """An order sheet, and the worst of its oligos. All counts include the primers."""

    oligos: int
    bases: int
    run: int  # the longest of one base
    gc_window: int  # bases
    gc: tuple[float, float]  # the least and the greatest share in any such window
    stem: int  # the longest of a hairpin, in base pairs. 31 stands for any more.
    repeat: int  # the longest stretch that occurs twice in one oligo; likewise


@dataclass(frozen=True, kw_only=True)
class SurvivalReport:
    """What an order survives nine times in ten: either the loss, or the low depth."""

    loss: float  # the share of its strands or molecules, lost at random, with the rest read rightly
    depth: float | None = None  # the least mean number of reads of each, if that is known
    scenario: str | None = None  # whose sequencer makes those reads


@dataclass(frozen=True, kw_only=True)
class PairReport:
    """A pair of PCR primers, each 5′ to 3′."""

    name: str
    forward: str
    reverse: str


@dataclass(frozen=True, kw_only=True)
class PrimersReport:
    """The pairs that `primers` designed or checked."""

    pairs: tuple[PairReport, ...]
    faults: tuple[str, ...]  # a sentence for each rule that is broken
    # For each pair: its two melting temperatures in °C, unless a primer is too short to have one.
    melting: tuple[tuple[float, float] | None, ...] = field(default=(), compare=False)


@dataclass(frozen=True, kw_only=True)
class FileReport:
    """A regular file in an archive."""

    path: str
    size: int  # bytes
    sha256: str  # in hexadecimal


@dataclass(frozen=True, kw_only=True)
class SetReport:
    """A data set: one archive in a tube."""

    name: str
    archive: ArchiveReport  # with the primers that fetch it
    files: tuple[FileReport, ...]  # of a later version, those that changed
    version: int = 1  # of the set: each is an archive of its own
    order: int = 1  # the library's order that it was in, as `as_of` counts them
    gone: tuple[str, ...] = ()  # the paths that this version deletes
    has_more_files: bool = False  # a catalogue leaves out those of a large or an encrypted set


@dataclass(frozen=True, kw_only=True)
class ListReport:
    """What `list` found."""

    sets: tuple[SetReport, ...]
    catalogue: ArchiveReport | None  # a library's newest
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class PackReport:
    """What `pack` wrote."""

    archive: ArchiveReport  # or a library's catalogue
    files: int  # regular files, without folders and symlinks
    input_bytes: int  # in those, before compression
    density: float  # input bits per symbol
    warnings: tuple[str, ...]
    price_of_rules: float | None = None  # the share of the density that they cost, if there are any
    order: OrderReport | None = None  # if the output is an order sheet
    sets: tuple[SetReport, ...] = ()  # of a library: those that were written now
    oligos: int = 0  # strands or molecules that were written, in all
    survives: SurvivalReport | None = None  # if they are DNA


@dataclass(frozen=True, kw_only=True)
class PoolReport:
    """A pool that `degrade` or `convert` wrote."""

    fragments_read: int  # from the source
    symbols_read: int  # in those
    fragments: int  # written
    symbols: int  # in those
    labelled: int  # of the fragments written
    seed: int | None  # the one that `degrade` used
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class InfoReport:
    """What `info` found in some sources."""

    archives: tuple[ArchiveReport, ...]  # each whose header was found
    fragments: int  # in the sources, whoever's they are
    symbols: int  # in those
    warnings: tuple[str, ...]
    order: OrderReport | None = None  # of the sources that are order sheets


@dataclass(frozen=True, kw_only=True)
class LevelReport:
    """One level of a block, as it stood when it was repaired. The fields are like a block's."""

    symbols: int
    parity: int
    erased: int
    corrected: int
    margin: float


@dataclass(frozen=True, kw_only=True)
class BlockReport:
    """Counts are of 16-bit Reed-Solomon symbols. An error takes two parity symbols to repair."""

    index: int  # from 0
    restored: bool  # it was repaired, and passed its checksum
    symbols: int  # data and parity
    parity: int  # of those
    erased: int  # no fragment gave them
    corrected: int  # they were given wrongly
    margin: float  # the unused share of parity in the worst codeword; at most 0 if lost
    strands: int  # that hold the block
    missing_strands: int  # of which nothing was placed, though they may have been read
    levels: tuple[LevelReport, ...] = ()  # in the order in which they are repaired


@dataclass(frozen=True, kw_only=True)
class PositionReport:
    """The errors at one position of the strands, counted from the end of the first primer."""

    bases: int  # that were read there, in the sample
    substitution: float  # per base
    insertion: float
    deletion: float


@dataclass(frozen=True, kw_only=True)
class ChannelReport:
    """What became of the strands: of a reference, or of those that were restored."""

    substitution: float  # per base of a strand
    insertion: float  # likewise
    deletion: float  # likewise
    reads_per_strand: float  # the mean; a fragment of a strand counts as a read
    reads_spread: float  # their standard deviation
    unseen: float  # the share of the strands that have no read
    lengths: tuple[int, ...]  # bases of a strand in a read: the 10th, 50th and 90th percentile
    foreign: float  # the share of the reads in which no strand of this archive can be seen
    burst: float = 0.0  # the chance that an error is followed by another, at the next base
    read_length: int | None = None  # at which the sequencer stopped, if short of a strand's end
    errors_by_position: tuple[PositionReport, ...] = field(default=(), repr=False)
    unit: str = "strand"  # or molecule, which is then what the other fields mean by a strand


@dataclass(frozen=True, kw_only=True)
class DepthReport:
    """What a random share of a run's reads gave."""

    share: float
    reads: int
    restored: bool
    margin: float | None  # at most 0 if the archive was lost, and None if its header was too


@dataclass(frozen=True, kw_only=True)
class TopUpReport:
    """An order of the strands that a pool lacks."""

    gone: int  # strands that have no read
    weak: int  # that have under a quarter of the usual coverage, or were read only in part
    bases: int  # to order
    margin: float | None  # with flawless reads of those strands added; None if that is not enough
    by_chance: int = 0  # of the gone: so many are likely in the pool, and the depth explains them
    unit: str = "strand"  # or molecule, which is then what is counted


@dataclass(frozen=True, kw_only=True)
class SurveyReport:
    """What `verify` measured against a reference, in reads that show no archive's header."""

    complete: bool = False  # nothing was verified
    fragments: int  # or reads
    channel: ChannelReport
    top_up: TopUpReport | None = None
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StageReport:
    """The work of one stage of the decoder, summed over its runs. The names may change."""

    name: str  # docs/how-it-works.md explains each
    runs: int
    unit: str  # of the next two fields: reads, or for a repair blocks
    given: int  # a read that several runs tried counts in each
    placed: int  # reads that were newly placed; or blocks that were restored
    symbols: int  # in its placements
    seconds: float = field(compare=False)  # summed over workers, where each decodes its own blocks


@dataclass(frozen=True, kw_only=True)
class UnpackReport:
    """What `unpack` or `verify` made of one archive."""

    archive: ArchiveReport
    complete: bool  # everything that was asked for is restored
    files: int  # restored
    output_bytes: int  # in those
    lost_files: tuple[str, ...]  # the paths of the entries that are known to be lost
    fragments: int  # or reads, as far as the sources were read
    placed: int  # fragments
    coverage: float  # symbols read for each symbol written
    nodes: int  # placements that the labelled search tried
    blocks: tuple[BlockReport, ...]  # those that were decoded
    repaired: int  # symbols, erased or corrected
    margin: float  # the least of any block
    warnings: tuple[str, ...]
    stopped_early: bool = False  # all was restored before the end of the sources, which is unread
    channel: ChannelReport | None = None  # from `verify` or with a plot, for unlabelled DNA
    cause: str | None = None  # if a block is lost: one of those in docs/guide.md
    advice: str | None = None  # and what would help
    # and the factor by which to multiply the reads; None if no amount would do, or these are none
    more_reads: float | None = None
    stages: tuple[StageReport, ...] = field(default=(), compare=False)  # in the order they began
    margins_by_depth: tuple[DepthReport, ...] = ()  # from `verify` with a plot; the least first
    top_up: TopUpReport | None = None  # if one was written
    name: str | None = None  # of a library's set
    version: int = 1  # of that set
    supplements: tuple[str, ...] = ()  # the IDs of those whose parity counts in the blocks


@dataclass(frozen=True, kw_only=True)
class StrengthenReport:
    """The supplement that `strengthen` wrote."""

    supplements: tuple[ArchiveReport, ...]  # one for each primer pair that needed any
    oligos: int  # strands or molecules in all of those
    before: float  # the share of the pool that could be lost without them, nine times in ten
    after: float  # and the share of pool and supplement alike that can be lost now
    warnings: tuple[str, ...]
    order: OrderReport | None = None  # if the output is an order sheet


@dataclass(frozen=True, kw_only=True)
class ProfileReport:
    """One row of `profiles`."""

    name: str
    alphabet: str  # as in an archive's report
    strand_length: int  # in symbols, for 1 MiB
    redundancy: float  # as in an archive's report
    density: float  # bits per symbol for 1 MiB of random bytes
    survives: str  # the damage that it promises to, in words


@dataclass(frozen=True, kw_only=True)
class PlanReport:
    """A plan, and the trials behind it. Nothing is claimed that was not tried."""

    archive: ArchiveReport  # as it would be, for `size` bytes that do not compress
    size: int  # bytes that were planned for
    density: float  # input bits per symbol
    bases: int  # to order: in all strands, with their primers
    damage: dict[str, object]  # as options of `degrade`
    trial_size: int  # bytes in each trial; less than `size` if a sample had to do
    margins: tuple[float, ...]  # of the trials, as `verify` gives them. Every one restored.
    headroom: float  # the most that the damage was multiplied by, with every trial still restored
    headroom_trials: int  # at that damage
    warnings: tuple[str, ...]
    reads: int | None = None  # to sequence, if the damage draws them: the depth times the strands
    oligos: int = 0  # strands or molecules to order, with a library's catalogue
    survives: SurvivalReport | None = None  # if they are DNA


@dataclass(frozen=True, kw_only=True)
class DemoReport:
    """The three steps of `demo`, and their result."""

    pack: PackReport
    degrade: PoolReport
    unpack: UnpackReport
    damage: str  # in words
    identical: bool  # the restored files equal the originals


@dataclass(frozen=True, kw_only=True)
class Rate:
    """A count of trials, its share of all, and that share's 95% Wilson interval."""

    count: int
    rate: float  # from 0 to 1
    low: float  # the interval's ends
    high: float


@dataclass(frozen=True, kw_only=True)
class SimulationReport:
    """Unsolved, wrong and erased exclude each other. The other trials were exact."""

    parameters: dict[str, object]  # the code or profile, the decoder and the channel
    trials: int  # each with fresh data and damage
    unsolved: Rate  # no solution within the budget; or an archive that was refused
    wrong: Rate  # a bit that is not erased is wrong
    erased: Rate  # the solutions differ, and are right where they agree
    lost: Rate  # unsolved, or more than k/128 bits erased or wrong: the paper's authors' rule
    fragments: float  # the mean per trial
    nodes: float  # the mean per trial
    margin: float | None  # the least that a restored archive had left
    seconds: float  # of decoding, the mean per trial
    density: float | None = None  # of an archive: input bits per symbol


@dataclass(frozen=True, kw_only=True)
class CompileReport:
    """What `compile` did."""

    kernels: int  # that there are
    compiled: int  # of those: the others were in the cache
