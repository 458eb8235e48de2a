"""What each command returns. `--json` prints these fields."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ArchiveReport:
    """An archive, as its header describes it."""

    id: str  # tells it from other archives in the same pool
    format_version: int
    profile: str | None  # None where its parameters are no profile's
    alphabet: str
    d_sec: int
    m: int
    layers: int
    parity: str
    redundancy: float
    needs_labels: bool  # it cannot be restored from a mixed pool
    primer_lengths: tuple[int, int]
    strand_length: int  # without primers
    strands: int  # header strands included
    symbols: int  # in all strands, without primers
    blocks: int
    stored_bytes: int  # after compression
    density: float  # stored bits per symbol
    levels: tuple[float, ...] = (0.0,)  # each one's share of parity, beyond the redundancy


@dataclass(frozen=True, kw_only=True)
class PackReport:
    archive: ArchiveReport
    files: int
    input_bytes: int
    density: float  # input bits per symbol
    warnings: tuple[str, ...]
    price_of_rules: float | None = None  # the share of the density that they cost, if there are any


@dataclass(frozen=True, kw_only=True)
class PoolReport:
    """A pool that `degrade` or `convert` wrote."""

    fragments_read: int
    symbols_read: int
    fragments: int
    symbols: int
    labelled: int  # of the fragments written
    seed: int | None  # the one that `degrade` used
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class InfoReport:
    archives: tuple[ArchiveReport, ...]
    fragments: int
    symbols: int
    warnings: tuple[str, ...]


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

    index: int
    restored: bool
    symbols: int
    parity: int
    erased: int
    corrected: int
    margin: float  # the unused share of parity in the worst codeword; at most 0 if lost
    strands: int
    missing_strands: int  # of which nothing was placed
    levels: tuple[LevelReport, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ChannelReport:
    """What became of the strands, measured against those of the first block that was restored."""

    substitution: float  # per base of a strand
    insertion: float
    deletion: float
    reads_per_strand: float  # the mean; a fragment of a strand counts as a read
    reads_spread: float  # their standard deviation
    unseen: float  # the share of the strands that have no read
    lengths: tuple[int, ...]  # bases of a strand in a read: the 10th, 50th and 90th percentile
    foreign: float  # the share of the reads in which no strand of this archive can be seen


@dataclass(frozen=True, kw_only=True)
class UnpackReport:
    archive: ArchiveReport
    complete: bool  # everything that was asked for is restored
    files: int  # restored
    output_bytes: int
    lost_files: tuple[str, ...]
    fragments: int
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


@dataclass(frozen=True, kw_only=True)
class ProfileReport:
    name: str
    alphabet: str
    strand_length: int
    redundancy: float
    density: float  # bits per symbol for 1 MiB of random bytes
    survives: str


@dataclass(frozen=True, kw_only=True)
class PlanReport:
    """A plan, and the trials behind it. Nothing is claimed that was not tried."""

    archive: ArchiveReport  # as it would be, for `size` bytes that do not compress
    size: int
    density: float  # input bits per symbol
    bases: int  # to order: in all strands, with their primers
    damage: dict[str, object]  # as options of `degrade`
    trial_size: int  # bytes in each trial; less than `size` if a sample had to do
    margins: tuple[float, ...]  # of the trials, as `verify` gives them. Every one restored.
    headroom: float  # the most that the damage was multiplied by, with every trial still restored
    headroom_trials: int  # at that damage
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class DemoReport:
    pack: PackReport
    degrade: PoolReport
    unpack: UnpackReport
    damage: str
    identical: bool


@dataclass(frozen=True, kw_only=True)
class Rate:
    """A count of trials, its share of all, and that share's 95% Wilson interval."""

    count: int
    rate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class SimulationReport:
    """Unsolved, wrong and erased exclude each other. The other trials were exact."""

    parameters: dict[str, object]  # the code or profile, the decoder and the channel
    trials: int
    unsolved: Rate  # no solution within the budget; or an archive that was refused
    wrong: Rate  # a bit that is not erased is wrong
    erased: Rate  # the solutions differ, and are right where they agree
    lost: Rate  # unsolved, or more than k/128 bits erased or wrong: the paper's authors' rule
    fragments: float  # the mean per trial
    nodes: float  # the mean per trial
    margin: float | None  # the least that a restored archive had left
    seconds: float  # of decoding, the mean per trial
