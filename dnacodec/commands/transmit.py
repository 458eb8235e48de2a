"""strands as strings → the damage of `degrade` → reads as strings, with no file"""

from collections.abc import Iterable, Sequence
from typing import Any

from dnacodec.channel.options import takes_damage
from dnacodec.commands.degrade import workflow_of
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.workers import open_workers
from dnacodec.seqio.memory import Received
from dnacodec.sequences import UNLABELLED, Pool, pool_of_strings


@checks_types
@takes_damage(after="strands")
def transmit(
    strands: Iterable[str],
    *,
    pcr: str | Sequence[str] | None = None,
    paired: bool = False,
    seed: int | None = None,
    jobs: int | None = 1,
    **damage: Any,
) -> list[Received]:
    """Return the reads that `degrade` would make of any strings of A, C, G and T, or of 0 and 1.

    A read is a `str` with `qualities` and a `label`, each of which may be None. The label is its
    strand's place in the list, unless the reads are mixed. If they are `paired`, mates alternate.
    """
    workflow, pool = workflow_of(damage, pcr, paired, seed), pool_of_strings(list(strands))
    with open_workers(jobs) as workers:
        pools = [each for each in workflow.apply([pool], workers) if isinstance(each, Pool)]
    return [read for each in pools for read in _reads_in(each)]


def _reads_in(pool: Pool) -> Iterable[Received]:
    qualities, offsets = pool.qualities.tobytes().decode("latin-1"), pool.offsets.tolist()
    for at, (bases, label) in enumerate(zip(pool.as_strings(), pool.labels.tolist(), strict=True)):
        own = qualities[offsets[at] : offsets[at + 1]] if qualities else None
        yield Received(bases, own, None if label == UNLABELLED else label)
