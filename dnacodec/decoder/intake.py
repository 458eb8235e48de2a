"""Reading a source. Every manifest and batch passes here once, and is searched for headers."""

from collections.abc import Callable, Generator, Iterator
from itertools import groupby
from typing import cast

from dnacodec.decoder.archives import Archives
from dnacodec.decoder.store import BATCH, ReadStore
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.sources import Item
from dnacodec.sequences import UNLABELLED, Pool, rebatched


class Intake:
    """A source that is being read, and the archives that it has shown so far."""

    def __init__(self, items: Iterator[Item], archives: Archives) -> None:
        self.archives = archives
        self.symbols = 0  # that were read
        self._items = _rebatched(items)
        self._ahead: Pool | None = None

    def read_until(self, is_enough: Callable[[Item], bool], store: ReadStore | None) -> Item | None:
        """Read up to the first item that is enough and return it, or None at the source's end.

        The reads go to the store, if there is one.
        """
        for item in self._items:
            if isinstance(item, Manifest):
                self.archives.add_manifest(item)
            else:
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
        """Read one batch ahead, and return whether there was one.

        This raises an error if the archive in hand turns out not to be the only one.
        """
        if self._ahead is None:
            batch = self.read_until(lambda item: isinstance(item, Pool), None)
            if batch is None or self.archives.chosen_so_far() is None:
                self.read_all()  # so that the error can name every archive
                self.archives.chosen()
            else:
                self._ahead = cast(Pool, batch)
        return self._ahead is not None

    def batches(self, symbols: float) -> Iterator[Pool]:
        """Yield batches until `symbols` have been read. The cut does not depend on `--jobs`."""
        while symbols > 0 and self.has_more():
            batch, self._ahead = cast(Pool, self._ahead), None
            symbols -= len(batch.symbols)
            yield batch

    def close(self) -> None:
        """Stop reading."""
        self._items.close()


def has_unlabelled(pool: Pool) -> bool:
    """Return whether any fragment lacks a label."""
    return bool(pool.labels.min(initial=0) == UNLABELLED)


def _rebatched(items: Iterator[Item]) -> Generator[Item, None, None]:
    for kind, alike in groupby(items, type):
        if kind is Pool:
            yield from rebatched(cast(Iterator[Pool], alike), BATCH)
        else:
            yield from alike
