"""Sorting a library's reads by their primers, so that each set is decoded from its own."""

from typing import Annotated

import numpy as np

from dnacodec.decoder.store import BATCH, ReadStore
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper, int64, kernel
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import Pool, groups, rebatched

_K = 12
_NOBODY, _SEVERAL = 0, -1  # in place of a set's number, which counts from 1


class Demultiplexer:
    """The stored reads, dealt out by their primers. *Strays* have none, or several sets'."""

    def __init__(self, reads: ReadStore, primers: dict[Header, str | None]) -> None:
        pairs = {pair: n for n, pair in enumerate(dict.fromkeys(filter(None, primers.values())), 1)}
        self._numbers = {header: pairs[pair] for header, pair in primers.items() if pair}
        self._dealt: Spool[Pool] = Spool()
        table = _table_of(list(pairs))
        for pool, _ in reads.in_use():
            owners = np.empty(pool.fragments, np.int16)
            _find_owners(table, pool, owners)
            for owner, which in groups(owners.clip(_NOBODY)):
                share = pool.take(which)
                self._dealt.add(owner, share, share.nbytes)

    def reads_of(self, header: Header) -> ReadStore:
        """Return a new store with the reads that have a set's primers, or else with the strays."""
        own = ReadStore()
        self._add(self._numbers.get(header, _NOBODY), own)
        return own

    def has_strays_for(self, header: Header) -> bool:
        """Return whether there are strays, which `reads_of` has not given for this set."""
        return header in self._numbers and _NOBODY in self._dealt

    def add_strays(self, store: ReadStore) -> None:
        """Add the strays to a set's store."""
        self._add(_NOBODY, store)

    def close(self) -> None:
        """Free the memory and the temporary file."""
        self._dealt.close()

    def _add(self, owner: int, store: ReadStore) -> None:
        for pool in rebatched(self._dealt.read(owner), BATCH):
            store.add(pool)


def _table_of(pairs: list[str]) -> Integers:
    """Return, for each k-mer, the pair that alone has it in a primer, in either orientation."""
    table, owners = np.zeros(4**_K, np.int16), dict[int, int]()
    for number, pair in enumerate(pairs, 1):
        for primer in flanks.parse(pair):
            for bases in (bases for bases in (primer, 3 - primer[::-1]) if len(bases) >= _K):
                for kmer in np.convolve(bases, 4 ** np.arange(_K), "valid").tolist():
                    owners[kmer] = number if owners.get(kmer, number) == number else _NOBODY
    table[list(owners)] = list(owners.values())
    return table


@kernel
def _find_owners(
    table: Annotated[Integers, np.int16], reads: Pool, owners: Annotated[Integers, np.int16]
) -> None:
    """One k-mer may be there by chance, so two in a row outweigh it."""
    for read in range(len(owners)):
        kmer = before = firm = weak = 0
        for base in reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]:
            kmer = (kmer << 2 | base & 3) & (4**_K - 1)
            number = int64(table[kmer])
            weak = _agreed(weak, number)
            firm = _agreed(firm, number if number == before else _NOBODY)
            before = number
        owners[read] = firm if firm != _NOBODY else weak


@helper
def _agreed(owner: int, other: int) -> int:
    if owner == _NOBODY or other == _NOBODY:
        return owner + other
    return owner if owner == other else _SEVERAL
