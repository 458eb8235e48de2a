"""The stages, and the work list that says which of them runs next.

The first stage in the table whose input has changed runs. A stage works in rounds, each dearer than
the last, and a repair follows every round. Whenever a stage's input changes, it starts again from
its first round. No stage knows of any other.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnacodec.decoder.stages import clustering, decoding, gaps, mapping, search, soft
from dnacodec.decoder.state import Change, Found, State

READS, CONTIGS, ALIGNMENTS = Change.READS, Change.CONTIGS, Change.ALIGNMENTS
KNOWN, PAINT, STUCK = Change.KNOWN, Change.PAINT, Change.STUCK


class Stage(NamedTuple):
    """A row of the table."""

    name: str
    takes: Change  # what gives it new work
    # It is told what has changed since it last finished, and yields what each of its rounds found.
    rounds: Callable[[State, Change], Iterator[Found]]


def _only_repair(state: State, _: Change) -> Iterator[Found]:
    yield Found(state)


MAP = Stage("map", READS | CONTIGS, mapping.map_new)
DECODE = Stage("decode", ALIGNMENTS | KNOWN | STUCK, decoding.decode)
REPAIR = Stage("repair", PAINT | KNOWN, _only_repair)  # of single codewords, as a last resort
STAGES: tuple[Stage, ...] = (
    MAP,
    Stage("search", READS | KNOWN, search.search_strands),
    Stage("fill gaps", READS | CONTIGS | KNOWN | STUCK, gaps.fill_gaps),
    Stage("map softly", READS | KNOWN | STUCK, soft.map_softly),
    DECODE,
    Stage("cluster", READS, clustering.cluster),
    REPAIR,
)


class WorkList:
    """For each stage, what has changed since it last began, and any rounds that it has left."""

    def __init__(self) -> None:
        self._changes = dict.fromkeys((stage.name for stage in STAGES), Change.NOTHING)
        self._begun = self._changes.copy()  # the changes for which its rounds are not finished
        self._rounds: dict[str, Iterator[Found]] = {}

    def note(self, change: Change) -> None:
        """Give new work to each stage that takes this change."""
        for stage in STAGES:
            self._changes[stage.name] |= change & stage.takes

    def next_stage(self, last: Stage) -> Stage | None:
        """Return the first stage that has work, up to the `last` that may run; or None."""
        for stage in STAGES:
            if self._changes[stage.name] or stage.name in self._rounds:
                return stage
            if stage.name == last.name:
                break
        return None

    def run(self, stage: Stage, state: State) -> Found | None:
        """Run a stage's next round. Return what it found, or None if it has no round left."""
        if self._changes[stage.name]:
            self._begun[stage.name] |= self._changes[stage.name]
            self._rounds[stage.name] = stage.rounds(state, self._begun[stage.name])
            self._changes[stage.name] = Change.NOTHING
        found = next(self._rounds[stage.name], None)
        if found is None:
            self._begun[stage.name] = Change.NOTHING
            del self._rounds[stage.name]
        return found
