"""The table of stages, and the schedule: which of them runs next, as a pure function of counts.

The first row that applies runs, so the cheap stages stand first. A repair follows every stage.
When it reveals symbols, or reads arrive, a new pass begins and every stage may run again.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

from dnacodec.decoder.budgets import CHEAP
from dnacodec.decoder.stages import contigs as consensus
from dnacodec.decoder.stages import gaps, mapping, search, soft
from dnacodec.decoder.state import Found, View
from dnacodec.decoder.status import LEAST_CLUSTERED, History, Status
from dnacodec.format.layout import MAX_LEVELS
from dnacodec.outer.block_decoder import Repair

# If so many of the reads are placed, they are clean: the gaps are filled before any is clustered.
SELF_PLACING = 0.25
PROMISING = 0.1  # if hard mapping places fewer of the reads, soft mapping would not place most
FEW_WHOLE_READS = 0.02  # for each strand: fewer cannot make up for any loss
DEEP = 6  # the coverage at which nearly every strand has reads enough for a consensus
RELEARNING = 4  # the noise is learned again once so many times the reads have arrived
MOST_EXTENSIONS = 8  # each joins one more fragment to both ends of a gap, and few gaps hold over 16
WORTHWHILE_GAIN = 0.03  # of the gaps: an extension that fills less is the last
FEW_UNPLACED = 0.1  # of the reads: clustering fewer would not show a narrow margin to be wide
NARROW = 0.1  # a margin below which a run that is a little worse would fail


class Stage(NamedTuple):
    """A row of the table."""

    name: str
    # It is given the status, and the number of times that the stage has run in this pass.
    applies: Callable[[Status, int], bool]
    placer: Callable[[View], Found] | None  # None for the stage that only repairs


def can_fill(status: Status) -> bool:
    """Return whether it is time to try the unplaced reads in the gaps."""
    return status.should_attempt and status.can_map and status.unplaced > 0


def can_search(status: Status) -> bool:
    """Return whether there are labelled fragments, and no more of them are at hand."""
    return status.should_attempt and status.labelled > 0 and (status.is_live or not status.has_more)


def _is_clustering(status: Status) -> bool:
    """Whether this pass has begun to place clusters."""
    return any(status.history.runs[name] for name in ("map consensus", "map consensus into gaps"))


def _clustering_in_hand(status: Status) -> float:
    """The number of the set of clusters to place now, or infinity if there is no call for one."""
    finished = status.history.runs["polish lone reads"]
    has_reads = can_fill(status) or (_is_clustering(status) and status.should_attempt)
    overlaps = status.overlaps or status.has_clustered
    has_unplaced = status.unplaced > FEW_UNPLACED * status.reads and not is_soft(status)
    may_widen = status.wants_margin or has_unplaced
    is_wanted = status.is_dna and overlaps and (status.lost_blocks or (may_widen and not finished))
    is_too_soon = is_soft(status) or status.symbols < LEAST_CLUSTERED * status.written
    return finished if has_reads and is_wanted and not (status.is_hurried and is_too_soon) else inf


def _has_clusters_for(status: Status, runs: int) -> bool:
    return runs == _clustering_in_hand(status) < status.clusterings


def _is_self_placing(status: Status) -> bool:
    is_clustering = _is_clustering(status) or status.has_unclustered
    return status.placed >= SELF_PLACING * status.reads and not is_clustering


def _should_learn(status: Status) -> bool:
    has_reads = min(status.whole_reads, status.in_use) > FEW_WHOLE_READS * status.strands
    is_promising = status.placed >= PROMISING * status.reads
    is_due = status.open_blocks > 0 and status.reads >= RELEARNING * status.learned_from
    # Soft mapping takes up to twenty times as long as clustering. Reads that are either deep or
    # clean seldom need it, and those that are both never do.
    is_deep = status.symbols >= DEEP * status.written and not status.has_more
    is_clean = status.overlaps and not status.is_noisy
    if is_deep or is_clean:
        has_failed = status.lost_blocks > 0 and status.history.runs["salvage"] > 0
        is_next = has_failed and not (is_deep and is_clean)
    else:
        has_filled = status.history.runs["map into gaps"] > 0 or not status.unplaced
        is_late = status.has_clustered and (status.history.passes or _is_clustering(status))
        is_next = (status.is_noisy or (status.should_attempt and has_filled)) and not is_late
    return has_reads and is_promising and is_due and is_next


def is_soft(status: Status) -> bool:
    """Return whether the reads are of the kind that soft mapping places best."""
    return status.open_blocks > 0 and status.mappable_share >= soft.MOSTLY


STAGES: tuple[Stage, ...] = (
    Stage("map", lambda s, _: s.can_map and s.has_unmapped, mapping.map_unlabelled),
    Stage(
        "search",
        lambda s, runs: can_search(s) and (not runs or s.search_budget <= CHEAP),
        search.search_cheaply,
    ),
    Stage(
        "map despite labels",
        lambda s, _: can_search(s) and s.can_map and s.has_unmapped_labelled,
        mapping.map_labelled,
    ),
    Stage("learn noise", lambda s, _: _should_learn(s), soft.learn_noise),
    Stage("map softly", lambda s, _: is_soft(s) and s.has_unmapped_softly, soft.map_softly),
    Stage(
        "decode strands",
        lambda s, runs: is_soft(s) and (s.has_undecoded or (s.has_known and not runs)),
        soft.decode_strands,
    ),
    Stage(
        "map softly into gaps",
        lambda s, runs: is_soft(s) and can_fill(s) and s.has_known and not runs,
        soft.map_softly_into_gaps,
    ),
    Stage(  # a consensus or soft mapping does this better
        "match anchors",
        lambda s, runs: (
            can_fill(s) and not runs and s.has_known and not (s.has_clustered or is_soft(s))
        ),
        gaps.match_anchors,
    ),
    Stage(
        "map into gaps",
        lambda s, runs: can_fill(s) and not runs and _is_self_placing(s) and not is_soft(s),
        gaps.map_into_gaps,
    ),
    Stage(
        "cluster",
        lambda s, _: s.can_cluster_more and s.clusterings <= _clustering_in_hand(s) < inf,
        consensus.cluster,
    ),
    Stage(
        "map consensus",
        lambda s, runs: _has_clusters_for(s, runs) and not s.has_known,
        consensus.map_consensus,
    ),
    Stage("map consensus into gaps", _has_clusters_for, consensus.map_consensus_into_gaps),
    Stage(
        "match settled strands",
        lambda s, runs: s.has_unclustered and _has_clusters_for(s, runs),
        consensus.match_settled_strands,
    ),
    Stage("polish lone reads", _has_clusters_for, consensus.polish_lone_reads),
    Stage("map into gaps", lambda s, runs: can_fill(s) and not runs, gaps.map_into_gaps),
    Stage(  # what it paints from a read with a tail is junk, so it comes after the consensus
        "extend",
        lambda s, runs: (
            can_fill(s)
            and runs < MOST_EXTENSIONS
            and (not runs or s.history.gain > WORTHWHILE_GAIN)
        ),
        gaps.extend,
    ),
    Stage(
        "search deeply", lambda s, _: can_search(s) and s.search_budget < inf, search.search_deeply
    ),
    Stage(  # each codeword that it repairs begins a pass, and those of soft mapping are dear
        "salvage",
        lambda s, runs: s.should_attempt and not runs and not (s.is_hurried and is_soft(s)),
        None,
    ),
    Stage("read", lambda s, _: s.should_read and not s.can_map, mapping.read_a_batch),
    Stage("map", lambda s, _: s.should_read, mapping.read_and_map),
)
_READING = mapping.read_a_batch, mapping.read_and_map


def next_stage(status: Status) -> Stage | None:
    """Return the stage to run next, or None if the restore is over."""
    runs = status.history.runs
    return next((stage for stage in STAGES if stage.applies(status, runs[stage.name])), None)


def is_look_over(status: Status) -> bool:
    """Return whether all has been done with a live source's reads, and more are to be read."""
    stage = next_stage(status)
    is_reading = stage is not None and stage.placer in _READING
    is_due = status.is_look_due or (status.is_stalled and status.symbols > status.outlook.symbols)
    return status.is_live and is_due and is_reading


def repair_after(stage: Stage, status: Status) -> Repair:
    """Return how to repair the canvas after a stage.

    A level's margin is what it needs given only the levels before it. So to measure that, a level
    is revealed only when every placer has done all that it can, and one level at a time.
    Otherwise the stages go on only until the margin is seen not to be narrow.
    """
    is_last_resort = stage.placer is None
    if status.wants_margin:
        return Repair(singly=is_last_resort, reveals=int(is_last_resort), margin=1)
    return Repair(
        singly=is_last_resort, reveals=MAX_LEVELS, margin=0 if status.has_more else NARROW
    )


def history_after(
    stage: Stage, status: Status, *, arrived: bool, revealed: bool, gain: float = 0
) -> History:
    """Return the history once a stage and its repair have run."""
    history = status.history
    if stage.placer is None:
        history = replace(history, attempted_at=status.symbols)
    if arrived:
        return History(attempted_at=history.attempted_at)
    if revealed:
        return History(passes=history.passes + 1, attempted_at=history.attempted_at)
    return replace(history, runs=history.runs + Counter([stage.name]), gain=gain)
