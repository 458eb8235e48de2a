"""Sorting a library's reads by their primers, so that each set is decoded from its own."""

from typing import Annotated

import numpy as np

from dnacodec.decoder.store import ReadStore
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper, int64, kernel
from dnacodec.sequences import Pool

_K = 12
_NOBODY, _SEVERAL = 0, -1  # in place of a set's number, which counts from 1
# If fewer reads than this share have no primer, they are only the noisiest, and are left out. If
# more, the strands are broken, or some set's primers are unknown, and every set is given them.
_FEW = 0.1


class Demultiplexer:
    """The set that each stored read belongs to."""

    def __init__(self, reads: ReadStore, primers: dict[Header, str | None]) -> None:
        self._reads = reads
        pairs = list(dict.fromkeys(filter(None, primers.values())))
        self._numbers = {h: pairs.index(pair) + 1 for h, pair in primers.items() if pair}
        table = _table_of(pairs)
        self._owners = np.zeros(reads.stored, np.int16)
        for pool, numbers in reads.in_use():
            owners = np.empty(pool.fragments, np.int16)
            _find_owners(table, pool, owners)
            self._owners[numbers] = owners
        nobodys = np.count_nonzero(self._owners == _NOBODY) - (reads.stored - reads.count_in_use())
        self._shares_strays = bool(nobodys > _FEW * reads.stored)

    def reads_of(self, header: Header) -> ReadStore:
        """Return a new store with the reads that may be of one set."""
        wanted = [self._numbers.get(header, _NOBODY), _SEVERAL] + [_NOBODY] * self._shares_strays
        own = ReadStore()
        for pool, numbers in self._reads.in_use():
            own.add(pool.where(np.isin(self._owners[numbers], wanted)))
        return own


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
