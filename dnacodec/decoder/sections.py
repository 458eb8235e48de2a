"""Cutting a source into sections that can be restored one by one, and finding their header.

A container that was written block by block has a section for each block. Anything else is one
section, which begins as soon as its header is found, while the source is still being read.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import groupby
from typing import NamedTuple, cast

from dnacodec.decoder.archives import ALL, Archives
from dnacodec.decoder.store import BATCH
from dnacodec.decoder.tube import Tube
from dnacodec.format.header import Header
from dnacodec.runtime.workers import Progress, Workers
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.sources import Item, Sources
from dnacodec.sequences import UNLABELLED, Pool, rebatched

_PORTABLE = 1 << 25  # symbols in a section that is handed to a worker whole: two blocks' worth


class Section(NamedTuple):
    header: Header  # as far as the archive is known at this point
    blocks: range  # those whose fragments are here
    last: bool  # False at the end of a source that is cut off
    tube: Tube | None  # what was read before; None if all is in `coming`, and is small
    coming: Iterable[Pool] = ()


def sections(
    sources: Sources, archive: str | None, workers: Workers, progress: Progress
) -> Generator[Section, None, None]:
    """The sections of the only archive in the sources, or of the one named, or of ALL in turn."""
    archives, tube, done, ended = Archives(sources, archive), Tube(), 0, False
    is_streaming = False  # so far all is labelled, and manifests say whose it is
    with closing(_rebatched(sources.items())) as items:
        try:
            for item in items:
                if isinstance(item, Manifest):
                    header = archives.add_manifest(item)
                    if header is None or not sources.is_single or ended:
                        continue
                    is_streaming = not tube.loose.fragments
                    if header.blocks > done:
                        yield _closed(Section(header, range(done, header.blocks), item.last, tube))
                        tube.close()
                        tube, done, ended = Tube(), header.blocks, item.last
                    continue
                tube.keep(item)
                has_loose = item.labels.min(initial=0) == UNLABELLED
                if not ended and (has_loose or not is_streaming):
                    archives.add_tiles(item)
                    if has_loose and (header := archives.chosen_so_far()):
                        coming = _watched(items, archives)
                        yield Section(header, range(done, header.blocks), True, tube, coming)
                        return
            if not ended:
                for batch in tube.labelled.batches() if is_streaming else ():
                    archives.add_tiles(batch.pool)
                archives.add_spelled_tiles(tube, workers, progress)
                for header, last in archives.chosen().items():
                    yield Section(header, range(done, header.blocks), last, tube)
            elif tube.symbols and archive is None:
                unused = f"what follows the closing manifest of {sources.name} was not used"
                sources.warnings.append(unused)
        finally:
            tube.close()


def headers_in(sources: Sources, workers: Workers, progress: Progress) -> list[Header]:
    """Of every archive whose size is known. This reads all of the sources."""
    archives = Archives(sources, ALL)
    with closing(Tube()) as tube:
        for item in _rebatched(sources.items()):
            if isinstance(item, Manifest):
                archives.add_manifest(item)
                continue
            archives.add_tiles(item)
            if not archives.whole(final=False):  # the reads may have to be piled
                tube.keep(item)
        if not archives.whole(final=True):
            archives.add_spelled_tiles(tube, workers, progress)
    if headers := archives.whole(final=True):
        return headers
    raise archives.no_header()


def _closed(section: Section) -> Section:
    tube = section.tube
    if tube is None or tube.symbols > _PORTABLE or tube.loose.fragments:
        return section
    return section._replace(tube=None, coming=[batch.pool for batch in tube.labelled.batches()])


def _watched(items: Iterator[Item], archives: Archives) -> Iterator[Pool]:
    """The pools that follow, until one shows a rival to the archive in hand."""
    rivalled = False
    for item in items:
        if isinstance(item, Manifest):
            archives.add_manifest(item)
            continue
        archives.add_tiles(item)
        # From then on the source is read only to name them all.
        rivalled = rivalled or archives.chosen_so_far() is None
        if not rivalled:
            yield item
    archives.chosen()


def _rebatched(items: Iterator[Item]) -> Generator[Item, None, None]:
    for kind, alike in groupby(items, type):
        if kind is Pool:
            yield from rebatched(cast(Iterator[Pool], alike), BATCH)
        else:
            yield from alike
