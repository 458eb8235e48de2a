"""Writing what came from some sources as a new pool, with the manifests that still hold."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from dnacodec.reports import PoolReport
from dnacodec.runtime.output import PathLike, require_free
from dnacodec.seqio import writers
from dnacodec.seqio.sources import Item, Sources
from dnacodec.sequences import UNLABELLED, Pool


def rewrite(
    sources: Sources, items: Iterator[Item], output: PathLike, force: bool, seed: int | None
) -> PoolReport:
    """Write `items`, which come from `sources`, as a new pool at `output`, and report the counts.

    Manifests are kept only if the sources are a single pool. `seed` only goes into the report.
    """
    keeps_labels = writers.keeps_labels(output)
    require_free(output, force)
    fragments = symbols = labelled = 0
    first, closing = next(items), []
    with writers.open_pool(output, first.binary, force) as writer:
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
