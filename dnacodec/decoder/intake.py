"""Reading a source. Every manifest and batch passes here once, and is searched for headers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from itertools import groupby
from typing import cast

import numpy as np

from dnacodec.decoder.archives import Archives
from dnacodec.decoder.store import BATCH, ReadStore
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.reads import cycles
from dnacodec.seqio.live import Idle
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.sources import Arrival, Sources
from dnacodec.sequences import UNLABELLED, Pool, rebatched

# A file is of an archive once it has shown so many of its tiles, a few header strands' worth, and
# at most this share as many others. One in 128 of the tiles that are misread passes for another.
_TELLING, _STRAY = 64, 0.1


class Intake:
    """A source that is being read, and the archives that it has shown so far."""

    def __init__(self, items: Iterator[Arrival], archives: Archives) -> None:
        self.archives = archives
        self._watch: Callable[[Pool], None] | None = None  # sees each batch as its file gives it
        self.joint: cycles.Fault | None = None  # of pairs that came joined, and were parted
        self.symbols = 0  # that were read
        self._items = _rebatched(map(self._watched, items))
        self._ahead: Pool | Idle | None = None
        self.is_live = False  # the source has given reads, and then had no more at hand
        self.is_stalled = False  # and has had none for long

    def read_until(
        self, is_enough: Callable[[Arrival], bool], store: ReadStore | None
    ) -> Arrival | None:
        """Read up to the first item that is enough and return it, or None at the source's end.

        The reads go to the store, if there is one.
        """
        for item in self._items:
            if isinstance(item, Manifest):
                self.archives.add_manifest(item)
            elif isinstance(item, Idle):
                self.is_live = self.symbols > 0
                self.is_stalled |= item.is_long
            else:
                self.is_stalled = False
                self.symbols += len(item.symbols)
                if has_unlabelled(item) or not self.archives.is_declared:
                    self.archives.add_tiles(item)
                if store:
                    store.add(item)
            if is_enough(item):
                return item
        return None

    def read_all(self, store: ReadStore | None = None) -> None:
        """Read to the source's end. The reads go to the store, if there is one."""
        self.read_until(lambda _: False, store)

    def has_more(self) -> bool:
        """Read one batch ahead, and return whether there was one, or one may yet come."""
        if self._ahead is None:
            ahead = self.read_until(lambda item: not isinstance(item, Manifest), None)
            self._ahead = cast(Pool | Idle | None, ahead)
        return self._ahead is not None

    def batches(self, symbols: float) -> Iterator[Pool]:
        """Yield batches until `symbols` have been read. The cut does not depend on `--jobs`.

        It comes sooner if the source proves to be live, or stalls.
        """
        was_live = self.is_live
        while symbols > 0 and self.has_more():
            batch, self._ahead = self._ahead, None
            if isinstance(batch, Pool):
                wanted = int(np.searchsorted(batch.offsets, batch.offsets[0] + symbols))
                if self.is_live and wanted < batch.fragments:  # the decoder has fallen behind
                    batch, self._ahead = map(
                        batch.take, np.split(np.arange(batch.fragments), [wanted])
                    )
                symbols -= len(batch.symbols)
                yield batch
            elif batch and (batch.is_long or not was_live):
                return

    def skim(self, sources: Sources, known: list[Header], store: ReadStore) -> None:
        """Read on until an archive shows that is not `known`, or to the source's end.

        A file is read only until its header tiles show that it is of the known archives.
        """
        own = np.concatenate([header.tiles for header in known])
        seen: dict[str, Counter[bool]] = defaultdict(Counter)  # by file: the tiles, by being own

        def watch(pool: Pool) -> None:
            tally = seen[sources.current]
            tally.update(np.isin(tiles.scan(pool).tiles, own).tolist())
            if tally[True] >= _TELLING and tally[False] <= _STRAY * tally[True]:
                sources.skip_current()

        self._watch = watch
        self.await_another(known, store)
        self._watch = None

    def await_another(self, known: list[Header], store: ReadStore) -> None:
        """Store reads until an archive shows that is not `known`, or to the source's end."""
        self._store_ahead(store)
        if set(self.archives.chosen_so_far()) <= set(known):
            self.read_until(lambda _: not set(self.archives.chosen_so_far()) <= set(known), store)

    def store_the_rest(self, store: ReadStore) -> None:
        """Store all that `batches` has not given, or of a live source all that is at hand."""
        self._store_ahead(store)
        self.read_until(lambda item: isinstance(item, Idle), store)

    def _store_ahead(self, store: ReadStore) -> None:
        if isinstance(self._ahead, Pool):
            store.add(self._ahead)
        self._ahead = None

    def _watched(self, item: Arrival) -> Arrival:
        if not isinstance(item, Pool):
            return item
        if self._watch:
            self._watch(item)
        joint = cycles.joint_in(item) if has_unlabelled(item) else None
        self.joint = self.joint or joint
        return cycles.parted(item, joint) if joint else item

    def close(self) -> None:
        """Stop reading."""
        self._items.close()


def has_unlabelled(pool: Pool) -> bool:
    """Return whether any fragment lacks a label."""
    return bool(pool.labels.min(initial=0) == UNLABELLED)


def _rebatched(items: Iterator[Arrival]) -> Generator[Arrival, None, None]:
    for kind, alike in groupby(items, type):
        if kind is Pool:
            yield from rebatched(cast(Iterator[Pool], alike), BATCH)
        else:
            yield from alike
