"""strands as strings → the damage of `degrade` → reads as strings, with no file"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dnacodec.channel.options import takes_damage
from dnacodec.commands.degrade import workflow_of
from dnacodec.errors import UsageError, printable
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.workers import open_workers
from dnacodec.seqio.memory import Received
from dnacodec.sequences import UNLABELLED, Pool, offsets_of

_SYMBOLS = bytes.maketrans(b"ACGT01", bytes([0, 1, 2, 3, 0, 1]))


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
    workflow, pool = workflow_of(damage, pcr, paired, seed), pool_of(list(strands))
    with open_workers(jobs) as workers:
        pools = [each for each in workflow.apply([pool], workers) if isinstance(each, Pool)]
    return [read for each in pools for read in _reads_in(each)]


def pool_of(strands: list[str]) -> Pool:
    """Return some strings as a pool, each labelled with its place. Raise UsageError for others."""
    text = "".join(strands).upper()
    is_binary = text.startswith(("0", "1"))
    if wrong := re.search("[^01]" if is_binary else "[^ACGT]", text):
        raise UsageError(
            f"strands must all be of ACGT, or all of 0 and 1: one has '{printable(wrong[0])}'"
        )
    symbols = np.frombuffer(text.encode().translate(_SYMBOLS), np.uint8).copy()
    offsets = offsets_of(np.array(list(map(len, strands)), np.int64))
    return Pool(symbols, offsets, np.arange(len(strands), dtype=np.int32), is_binary)


def _reads_in(pool: Pool) -> Iterable[Received]:
    qualities, offsets = pool.qualities.tobytes().decode("latin-1"), pool.offsets.tolist()
    for at, (bases, label) in enumerate(zip(pool.as_strings(), pool.labels.tolist(), strict=True)):
        own = qualities[offsets[at] : offsets[at + 1]] if qualities else None
        yield Received(bases, own, None if label == UNLABELLED else label)
