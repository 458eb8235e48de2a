"""Writing a pool anew: in another format, or as a channel leaves it."""

import secrets
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from dnacodec.channel.model import Channel
from dnacodec.errors import require_range
from dnacodec.output import PathLike, require_free
from dnacodec.pool import UNLABELLED, Pool, PoolBuilder
from dnacodec.pools import writers
from dnacodec.pools.manifest import Manifest
from dnacodec.pools.sources import Sources
from dnacodec.reports import PoolReport
from dnacodec.workers import Progress, no_progress, open_workers

_BATCH = 1 << 22  # symbols that come out of the channel at a time, about
_Item = Pool | Manifest


def convert(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    force: bool = False,
    progress: Progress = no_progress,
) -> PoolReport:
    """Write the same fragments in the format that the extension of `output` names."""
    sources = Sources(source, progress, "Converting")
    return _write(sources, sources.items(), output, force, None)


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
    seed: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> PoolReport:
    """Simulate damage. With no `seed` one is drawn, and the report names it."""
    errors = substitution, insertion, deletion
    channel = Channel(
        alpha, break_rate, mix, loss, min_length, *errors, copies, scenario, error_rate
    )
    seed = secrets.randbits(32) if seed is None else seed
    require_range("seed", seed, 0, 2**64 - 1)
    sources = Sources(source, progress, "Degrading")
    with open_workers(jobs) as workers:
        batches = enumerate(_batches(sources.items(), int(_BATCH / max(channel.depth, 1))))
        items = workers.map(partial(_damage, channel, seed), batches)
        if channel.mixes:
            items = _mixed(items, channel, seed)
        return _write(sources, items, output, force, seed)


def _batches(items: Iterable[_Item], size: int) -> Iterator[tuple[_Item, int]]:
    """Each item with the length of a whole strand: the header's word, or else the longest yet."""
    stated = longest = 0
    for item in items:
        if isinstance(item, Manifest):
            stated = item.header.scheme.width if item.header else 0
            yield item, 0
        else:
            longest = max(longest, int(item.lengths.max(initial=0)))
            yield from ((batch, stated or longest) for batch in item.batches(size))


def _damage(channel: Channel, seed: int, batch: tuple[int, tuple[_Item, int]]) -> _Item:
    number, (item, strand_length) = batch
    if isinstance(item, Manifest):
        return item
    return channel.apply(item, strand_length, np.random.default_rng([seed, 1, number]))


def _mixed(items: Iterable[_Item], channel: Channel, seed: int) -> Iterator[_Item]:
    """Shuffle everything. The manifests between blocks then no longer hold."""
    builder, closing = PoolBuilder(), []
    for item in items:
        if isinstance(item, Pool):
            builder.add(item)
        elif item.last:
            closing.append(item)
    yield from (manifest.opening for manifest in closing[:1])
    yield from channel.shuffled(builder.take(), _BATCH, np.random.default_rng([seed, 0]))
    yield from closing


def _write(
    sources: Sources, items: Iterator[_Item], output: PathLike, force: bool, seed: int | None
) -> PoolReport:
    keeps_labels = writers.format_of(output) != writers.LINES
    require_free(output, force)
    fragments = symbols = labelled = 0
    first, closing = next(items), []
    with writers.open_pool(output, first.binary, force) as writer:
        # Several files may hold several archives, or one in any order: only the strands can tell.
        alone = len(sources.files) == 1
        if isinstance(first, Pool) or not alone:
            writer.mark(None, last=False)
        for item in chain([first], items):
            if isinstance(item, Pool):
                writer.write(item)
                fragments, symbols = fragments + item.fragments, symbols + len(item.symbols)
                labelled += int(np.count_nonzero(item.labels != UNLABELLED))
            elif alone and item.last:
                closing.append(item.header)
            elif alone and not closing:
                writer.mark(item.header, last=False)
        for header in closing or [None]:
            writer.mark(header, last=True)
    dropped = (
        ["a .txt has no names, so the labels were dropped"] if labelled and not keeps_labels else []
    )
    return PoolReport(
        fragments_read=sources.fragments,
        symbols_read=sources.symbols,
        fragments=fragments,
        symbols=symbols,
        labelled=labelled if keeps_labels else 0,
        seed=seed,
        warnings=(*sources.warnings, *dropped),
    )
