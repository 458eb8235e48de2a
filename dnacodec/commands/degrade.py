"""sources → [amplify] → copy → misread → break → lose → [sequence] → [mix] → output"""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from dnacodec.channel.illumina import USUAL_CYCLES
from dnacodec.channel.model import Channel
from dnacodec.channel.options import takes_damage
from dnacodec.channel.pcr import yields_of
from dnacodec.commands.guard import Guard
from dnacodec.errors import UsageError, require_range
from dnacodec.format import primers as flanks
from dnacodec.format.primers import Primers
from dnacodec.reports import PoolReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Progress, Workers, no_progress, open_workers
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.rewrite import rewrite
from dnacodec.seqio.sources import Item
from dnacodec.sequences import Pool, PoolBuilder, groups, joined

_BATCH = 1 << 22  # symbols that come out of the channel at a time, about
_IN_MEMORY = 1 << 28  # symbols
_HEAPS = 256


class _Batch(NamedTuple):
    number: int  # seeds its damage
    item: Item
    strand_length: int  # the header's word; or the longest fragment yet, if that is a molecule


class Workflow(NamedTuple):
    """All that befalls a pool."""

    channel: Channel
    pair: Primers | None  # that amplifies it first
    paired: bool
    seed: int

    def apply(self, items: Iterable[Item], workers: Workers) -> Iterator[Item]:
        """Yield what is left of a pool's batches, and its manifests as far as they still hold."""
        channel, batches = self.channel, _batches(items, int(_BATCH / max(self.channel.depth, 1)))
        damaged = workers.map(partial(_damage, channel, self.pair, self.seed), batches)
        return _mixed(damaged, channel, self.paired, self.seed) if channel.mixes else damaged


@checks_types
@takes_damage(after="output")
def degrade(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    pcr: str | Sequence[str] | None = None,
    paired: bool = False,
    seed: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **damage: Any,
) -> PoolReport:
    """Simulate damage. With no `seed` one is drawn, and the report names it.

    If reads are `paired` there are two outputs, with _R1 and _R2 before the extension.
    """
    workflow = workflow_of(damage, pcr, paired, seed)
    outputs = _names_of_mates(output) if paired else [output]
    sources = FileSources(paths := as_list(source), progress, "Degrading")
    Guard(paths).require_outputs(outputs, force)
    with open_workers(jobs, progress) as workers:
        return rewrite(
            sources, workflow.apply(sources.items(), workers), outputs, force, workflow.seed
        )


def workflow_of(
    damage: dict[str, Any], pcr: str | Sequence[str] | None, paired: bool, seed: int | None
) -> Workflow:
    """Return the workflow for the options of `degrade`. With no seed, one is drawn."""
    channel = Channel(**damage)
    cycles = USUAL_CYCLES if paired and channel.read_length is None else channel.read_length
    channel = replace(channel, mix=channel.mix or pcr is not None, read_length=cycles)
    seed = secrets.randbits(32) if seed is None else seed
    require_range("seed", seed, 0, 2**64 - 1)
    return Workflow(channel, None if pcr is None else flanks.parse(pcr), paired, seed)


def _names_of_mates(output: PathLike) -> list[PathLike]:
    if output == STDIO:
        raise UsageError("--paired writes two files, so it needs a name for them")
    return [
        re.sub(r"(?i)(\.\w+(\.gz)?)?$", rf"_R{n}\g<0>", os.fspath(output), count=1) for n in (1, 2)
    ]


def _batches(items: Iterable[Item], size: int) -> Iterator[_Batch]:
    numbers = count()
    stated = longest = 0
    for item in items:
        if isinstance(item, Manifest):
            stated = item.header.scheme.width if item.header else 0
            yield _Batch(next(numbers), item, 0)
        else:
            longest = max(longest, int(item.lengths.max(initial=0)))
            for pool in item.batches(size):
                yield _Batch(next(numbers), pool, stated if longest < 2 * stated else longest)


def _damage(channel: Channel, pair: Primers | None, seed: int, batch: _Batch) -> Item:
    if isinstance(batch.item, Manifest):
        return batch.item
    rng = np.random.default_rng([seed, 1, batch.number])
    if pair is not None:
        yields = yields_of(batch.item, pair)
        return channel.apply_unevenly(batch.item, yields, batch.strand_length, rng)
    return channel.apply(batch.item, batch.strand_length, rng)


def _mixed(items: Iterable[Item], channel: Channel, paired: bool, seed: int) -> Iterator[Item]:
    """Shuffle everything. The manifests between blocks then no longer hold.

    Too much for memory is first dealt at random into heaps on a disk, and each is shuffled.
    """
    builder, manifests, rng = PoolBuilder(), [], np.random.default_rng([seed, 0])
    heaps: Spool[Pool] = Spool(memory=0)
    with closing(heaps):
        is_dealt = False
        for item in items:
            if isinstance(item, Manifest):
                manifests += [item] * item.last
                continue
            builder.add(item)
            if builder.symbols > _IN_MEMORY:
                _deal(builder.take(), heaps, rng)
                is_dealt = True
        yield from (manifest.opening for manifest in manifests[:1])
        if is_dealt:
            _deal(builder.take(), heaps, rng)
        pools = (joined(heaps.take(n)) for n in range(_HEAPS) if n in heaps)
        for pool in pools if is_dealt else [builder.take()]:
            yield from channel.shuffled(pool, _BATCH, rng, paired)
        yield from manifests


def _deal(pool: Pool, heaps: Spool[Pool], rng: np.random.Generator) -> None:
    for number, which in groups(rng.integers(0, _HEAPS, pool.fragments, np.uint8)):
        share = pool.take(which)
        heaps.add(number, share, share.nbytes)
