"""Writing what came from some sources as a new pool, with the manifests that still hold."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.format.header import Header
from dnacodec.reports import PoolReport
from dnacodec.runtime.output import PathLike, open_outputs
from dnacodec.seqio import writers
from dnacodec.seqio.sources import Item, Sources
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED, Pool


class _InTurn(NamedTuple):
    """A writer that deals fragments to others."""

    writers: list[PoolWriter]

    def write(self, pool: Pool) -> None:
        turns = np.arange(pool.fragments) % len(self.writers)
        for turn, writer in enumerate(self.writers):
            writer.write(pool.where(turns == turn))

    def mark(self, header: Header | None, last: bool) -> None:
        for writer in self.writers:
            writer.mark(header, last)


def rewrite(
    sources: Sources, items: Iterator[Item], outputs: list[PathLike], force: bool, seed: int | None
) -> PoolReport:
    """Write `items`, which come from `sources`, as a new pool, and report the counts.

    The fragments of each batch are dealt to the `outputs` in turn.
    Manifests are kept only if the sources are a single pool. `seed` only goes into the report.
    """
    keeps_labels = writers.keeps_labels(outputs[0])
    fragments = symbols = labelled = 0
    first, closing = next(items), []
    with open_outputs(force) as together, ExitStack() as stack:
        opened = (writers.open_pool(together, output, first.binary) for output in outputs)
        writer = _InTurn(list(map(stack.enter_context, opened)))
        # Several files may hold several archives, or one in any order: only the strands can tell.
        alone = sources.is_single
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
