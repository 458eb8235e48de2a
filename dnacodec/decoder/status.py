"""Where a restore stands, as plain counts. The schedule decides from these alone."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf

from dnacodec.decoder.live_forecast import Outlook

# Coverage is the symbols that were read, whoever's they are, for each symbol that was written.
LEAST_COVERAGE = 1 / 16  # with less, a block is beyond any redundancy
OVERLAPPING = 1.2  # the coverage below which reads cannot overlap, so none can be clustered

# Reading pauses for a repair at this coverage, and again each time the coverage has grown by half.
FIRST_PAUSE, PAUSE_GROWTH = 2, 1.5
# No pause comes sooner than so many symbols, which take a fifth of a second. So a small pool is
# always read to its end, and any other archive in it is noticed.
LEAST_SYMBOLS = 1 << 25
# From this coverage on a pause tries the dearer stages too, and again at four times as much. Reads
# that need those stages are seldom sequenced deeper than this on purpose.
FIRST_ATTEMPT, ATTEMPT_GROWTH = 128, 4
# A live source has its first repair at this coverage, and later ones as the outlook suggests.
FIRST_LOOK = 0.9
NOISY = 0.8  # if so many of the reads have errors, they are noisy
LEAST_CLUSTERED = 4  # the coverage from which clustering a live run is worth its time
# A level takes one pass over the stages, or three or four if its codewords are repaired singly.
MOST_PASSES = 30


@dataclass(frozen=True)
class History:
    """What has run. A *pass* over the stages begins when reads arrive or symbols are revealed."""

    runs: Counter[str] = field(default_factory=Counter)  # of each stage, in this pass
    passes: int = 0  # that have ended since reads last arrived
    gain: float = 0  # the share of the gaps that the latest stage filled, if it says
    attempted_at: int = 0  # the symbols that had been read when every stage was last tried


@dataclass(frozen=True, kw_only=True)
class Status:
    """The counts of one section of an archive, at one turn of the loop."""

    # The task
    wants_margin: bool = False  # as `verify` does; or else only the files
    is_mappable: bool = True  # the strands carry addresses, and an index can hold them all
    is_dna: bool = True
    strands: int = 1
    written: int  # symbols in the data strands
    header_symbols: int = 0
    # The reads
    has_more: bool = False  # the source is not read to its end
    is_live: bool = False  # and those reads are not there yet
    is_stalled: bool = False  # for longer than usual, so there is time for every stage
    symbols: int  # that were read
    reads: int
    labelled: int = 0
    placed: int = 0
    in_use: int = 0  # the others were flawless, or of no more use
    whole_reads: int = 0  # that are stored, and that soft mapping could take
    unplaced: int = 0  # of the reads that are stored
    has_unmapped: bool = False  # unlabelled reads that mapping has not tried
    has_unmapped_labelled: bool = False
    # The canvas
    open_blocks: int = 1  # that are not finished
    lost_blocks: int = 1  # that are not restored
    has_known: bool = False  # repaired symbols have been revealed
    # What some of the stages have made
    learned_from: int = 0  # the reads that had arrived when the noise was last learned
    mappable_share: float = 0  # of the reads in that lesson
    has_unmapped_softly: bool = False
    has_undecoded: bool = False  # strands that have gained a read since they were decoded
    search_budget: float = inf  # the least that a block's next round of search would spend
    clusterings: int = 0  # sets of clusters that are up to date
    can_cluster_more: bool = True
    has_unclustered: bool = False  # reads that wait for a later instalment
    has_clustered: bool = False  # ever, even if reads have arrived since
    history: History = field(default_factory=History)
    outlook: Outlook = field(default_factory=Outlook)

    @property
    def can_map(self) -> bool:
        """The index is as large as the header says, so it waits for reads that bear that out."""
        return self.is_mappable and self.symbols >= LEAST_COVERAGE * self.written > 0

    @property
    def overlaps(self) -> bool:
        """Header strands count too, or one copy of a small archive would pass for several."""
        return self.symbols >= OVERLAPPING * (self.written + self.header_symbols)

    @property
    def is_noisy(self) -> bool:
        """Whether most reads have errors, or are broken or foreign, so that mapping is not all."""
        return self.in_use > NOISY * self.reads

    @property
    def is_hurried(self) -> bool:
        """Whether more reads are on their way, and cost less than the dearest stages would."""
        return self.is_live and not self.is_stalled

    @property
    def is_look_due(self) -> bool:
        """Whether a live source has given enough since the outlook was last taken."""
        return self.symbols >= self.next_pause

    @property
    def next_pause(self) -> float:
        """The symbols that will have been read when reading next pauses for a repair."""
        if self.is_live:
            look, clustered = self.outlook.next_look, LEAST_CLUSTERED * self.written
            if self.outlook.symbols < clustered:  # the outlook cannot foresee what clusters give
                look = min(look, clustered)
            return max(FIRST_LOOK * self.written, look)
        first = max(FIRST_PAUSE * self.written, LEAST_SYMBOLS)
        return first if self.symbols < first else PAUSE_GROWTH * self.symbols

    @property
    def should_attempt(self) -> bool:
        """Whether to try every stage on the reads at hand, rather than to read more."""
        if not self.open_blocks or self.history.passes >= MOST_PASSES:
            return False
        if not self.has_more:
            return True
        if self.is_live:  # noisy reads need the dearer stages, and others gain most near the end
            return self.is_stalled or ((self.is_noisy or self.has_known) and self.is_look_due)
        earlier = self.history.attempted_at
        due = max(FIRST_ATTEMPT * self.written, LEAST_SYMBOLS, ATTEMPT_GROWTH * earlier)
        return not self.wants_margin and (self.symbols >= due or self.symbols == earlier)

    @property
    def should_read(self) -> bool:
        """Whether the source has more reads, and there is a use for them."""
        return self.has_more and (self.open_blocks > 0 or self.wants_margin)
