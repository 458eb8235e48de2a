"""sources → [amplify] → copy → misread → break → lose → [sequence] → [mix] → output"""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from dnacodec.channel.illumina import USUAL_CYCLES
from dnacodec.channel.model import Channel
from dnacodec.channel.pcr import yields_of
from dnacodec.commands.guard import Guard
from dnacodec.errors import UsageError, require_range
from dnacodec.format import primers as flanks
from dnacodec.format.primers import Primers
from dnacodec.reports import PoolReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Progress, no_progress, open_workers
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


@checks_types
def degrade(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    alpha: float | None = None,
    break_rate: float | None = None,
    mix: bool = False,
    loss: float = 0.0,
    min_length: int = 0,
    substitution: float = 0.0,
    insertion: float = 0.0,
    deletion: float = 0.0,
    copies: float | None = None,
    scenario: str | None = None,
    error_rate: float | None = None,
    spread: float | None = None,
    pcr: str | Sequence[str] | None = None,
    read_length: int | None = None,
    paired: bool = False,
    seed: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> PoolReport:
    """Simulate damage. With no `seed` one is drawn, and the report names it.

    If reads are `paired` there are two outputs, with _R1 and _R2 before the extension.
    """
    channel = Channel(
        alpha=alpha,
        break_rate=break_rate,
        mix=mix or pcr is not None,
        loss=loss,
        min_length=min_length,
        substitution=substitution,
        insertion=insertion,
        deletion=deletion,
        copies=copies,
        scenario=scenario,
        error_rate=error_rate,
        spread=spread,
        read_length=USUAL_CYCLES if paired and read_length is None else read_length,
    )
    seed = secrets.randbits(32) if seed is None else seed
    require_range("seed", seed, 0, 2**64 - 1)
    pair = None if pcr is None else flanks.parse(pcr)
    outputs = _names_of_mates(output) if paired else [output]
    sources = FileSources(paths := as_list(source), progress, "Degrading")
    Guard(paths).require_outputs(outputs, force)
    with open_workers(jobs, progress) as workers:
        batches = _batches(sources.items(), int(_BATCH / max(channel.depth, 1)))
        items = workers.map(partial(_damage, channel, pair, seed), batches)
        if channel.mixes:
            items = _mixed(items, channel, paired, seed)
        return rewrite(sources, items, outputs, force, seed)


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
