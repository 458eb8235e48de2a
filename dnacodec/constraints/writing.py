"""Writing strands under the rules, and the parity that makes up for it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, sqrt

import numpy as np

from dnacodec.codes import bits
from dnacodec.codes.reed_solomon import count_by_codeword
from dnacodec.constraints import edits, header_strands
from dnacodec.constraints.screen import PRIMER_END, Screen, are_faulty, screen_for
from dnacodec.constraints.wording import Rules
from dnacodec.errors import DnacodecError, UsageError
from dnacodec.format import blocks, molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.layout import (
    MAX_RESERVE,
    REDUNDANCY_UNIT,
    ROOT_UNIT,
    Block,
    Level,
    Parity,
    ceil_div,
    share_of,
)
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.runtime.arrays import Bases, BitStream, Indices, Mask, Symbols
from dnacodec.sequences import UNLABELLED, Pool, joined, pool_of_strands

_MOST_RESERVE = share_of(MAX_RESERVE)
# Reed-Solomon symbols in each sample that prices the rules. The first shows hopeless rules at once.
_SAMPLES = (1000, 100_000)
# Standard deviations of a codeword's edits. A little is reserved, as their spread adds to that of
# the damage only in quadrature; but all the parity together must cover far more.
_RESERVED, _COVERED = 1.0, 7.0


@dataclass(frozen=True)
class Writing:
    """How one archive's strands are written."""

    scheme: Scheme
    primers: Primers
    rules: Rules
    banned: tuple[str, ...] = ()  # the ends of all the primers of a library
    join: int | None = None  # the most nt in a molecule of several strands, with its primers

    def data_strands(self, index: int, payload: bytes) -> Symbols:
        """Return the strands of block number `index`, with primers, edited to obey the rules."""
        block = self.scheme.block(index, blocks.CHECKSUM_SIZE + len(payload))
        data = blocks.data_bits(self.scheme, block, payload)
        strands = self.primers.attach(blocks.strands_of(self.scheme, block, data))
        self._obey(block, data, [(strands, np.arange(block.strands)[:, None])])
        return strands

    def molecules(self, index: int, payload: bytes, headers: list[Header]) -> Pool:
        """Return the molecules of block number `index`, with a set of strands for each header."""
        block = self.scheme.block(index, blocks.CHECKSUM_SIZE + len(payload))
        data, lead = blocks.data_bits(self.scheme, block, payload), len(self.primers.lead)
        tiled = [
            self.header_strands(header)[:, lead:][:, : self.scheme.length] for header in headers
        ]
        # A header strand's negative number counts from the end.
        strands = np.vstack(
            [blocks.strands_of(self.scheme, block, data), *(t[::-1] for t in tiled[::-1])]
        )
        tables = molecules.lay_out(block.strands, sum(map(len, tiled)), self.strands_in_each)
        groups = [(self._joined(strands, slots), slots) for slots in tables]
        self._obey(block, data, groups)
        pool = joined(pool_of_strands(rows, 0, binary=False) for rows, _ in groups)
        return pool._replace(labels=np.full(pool.fragments, UNLABELLED, np.int32))

    def header_strands(self, header: Header) -> Symbols:
        """Return one set of header strands, with their primers, chosen to obey the rules."""
        screen = self._screen(self.scheme.header_length)
        if screen is None:
            return self.primers.attach(header.to_strands())
        strands = header_strands.obedient(header, self.primers, screen, self.join is not None)
        return _checked(screen, strands)

    def with_reserve(self) -> Scheme:
        """Return the scheme with parity for the edits. Raise UsageError for impossible rules."""
        scheme, parity = self.scheme, self.scheme.parity
        self.rules.require_complete()
        # A reserve tells a reader that it takes the record to write the same sequences again.
        least = 0 if self.join is None else min(self.strands_in_each, 1)
        if not self.rules and not self.banned:
            return replace(scheme, parity=parity._replace(reserve=max(parity.reserve, least)))
        if scheme.binary:
            raise UsageError("rules on the sequence need a DNA alphabet")
        edited = self.edited_shares()
        self.header_strands(Header(scheme, BLOCK_SIZE))
        reserve = max(map(_reserve, scheme.block(0, BLOCK_SIZE).levels, edited))
        if reserve > _MOST_RESERVE:
            raise _too_common()
        if scheme.version == 1:
            more = (REDUNDANCY_UNIT + parity.redundancy) * reserve / (1 - reserve)
            return replace(
                scheme, parity=parity._replace(redundancy=parity.redundancy + ceil(more))
            )
        root = max(ceil(ROOT_UNIT * sqrt(reserve)), least)
        return replace(scheme, parity=parity._replace(reserve=root))

    def edited_shares(self) -> list[float]:
        """Return the share of each level that the rules edit, which no amount of parity changes."""
        count = len(self.scheme.parity.levels)
        if not self.rules and not self.banned:
            return [0.0] * count
        bare = replace(self.scheme, parity=Parity(0, (int(count > 1),) * count), salt=0)
        return _sampled(bare, self.primers.text, self.rules, self.banned, self.join)

    @property
    def strands_in_each(self) -> int:
        """The most strands in a molecule."""
        if self.join is None:
            return 1
        return molecules.strands_in_each(self.scheme, self.primers, self.join)

    def _joined(self, strands: Symbols, slots: Indices) -> Symbols:
        return self.primers.attach(strands[slots].reshape(len(slots), -1))

    def _obey(self, block: Block, data: BitStream, groups: list[tuple[Bases, Indices]]) -> None:
        """Edit a block's molecules in place. A group has some of one length, and their slots."""
        changed = np.zeros(block.symbols, bool)
        for rows, slots in groups:
            screen = self._screen(slots.shape[1] * self.scheme.length)
            if screen is None or not are_faulty(screen, rows).any():
                continue
            edited = edits.obey(self.scheme, block, screen, data, rows, slots)
            if edited is not None:
                changed |= edited
            if edited is None or any(_is_overrun(level, changed) for level in block.levels):
                raise UsageError(
                    f"the rules cannot be met in block {block.index}: relax them a little"
                )
            _checked(screen, rows)

    def _screen(self, length: int) -> Screen | None:
        """Return the screen for strands of `length`, or None if there is nothing to avoid.

        The primers' ends are avoided even without rules, except in format 1, whose strands are
        fixed for good.
        """
        has_ends = max(map(len, self.primers)) >= PRIMER_END and self.scheme.version > 1
        is_needed = self.rules or self.banned or has_ends
        return screen_for(self.rules, self.primers, length, self.banned) if is_needed else None

    def _edited_shares(self, symbols: int) -> list[float]:
        """Return the share of each level that is edited, in a sample of random strands."""
        scheme, screen = self.scheme, self._screen(self.strands_in_each * self.scheme.length)
        assert screen
        count = self.strands_in_each * ceil_div(16 * symbols, self.strands_in_each * scheme.shape.k)
        block = replace(scheme.block(0, BLOCK_SIZE), strands=count)
        data = bits.pack(np.random.default_rng(0).integers(0, 2, count * scheme.shape.k, np.uint8))
        slots = np.arange(count).reshape(-1, self.strands_in_each)
        rows = self._joined(blocks.strands_of(scheme, block, data), slots)
        if not are_faulty(screen, rows).any():
            return [0.0] * len(block.levels)
        changed = edits.obey(scheme, block, screen, data, rows, slots)
        if changed is None or 2 * changed.mean() > 1.2 * _MOST_RESERVE:
            raise _too_common()
        # The levels before the last are edited alike, and are too sparse to be counted apart.
        in_last = np.zeros(len(changed), bool)
        in_last[block.levels[-1].places] = True
        earlier = [float(changed[~in_last].mean())] if len(block.levels) > 1 else []
        return [*earlier * (len(block.levels) - 1), float(changed[in_last].mean())]


@lru_cache(maxsize=256)
def _sampled(
    scheme: Scheme, primers: str | None, rules: Rules, banned: tuple[str, ...], join: int | None
) -> list[float]:
    writing = Writing(scheme, flanks.parse(primers), rules, banned, join)
    return [writing._edited_shares(symbols) for symbols in _SAMPLES][-1]


def _reserve(level: Level, edited: float) -> float:
    """Return the share of a level to reserve as parity, if the share `edited` of it is changed.

    A wrong Reed-Solomon symbol takes two of parity.
    """
    length = level.symbols / level.codewords
    spread = 2 * sqrt(edited / length)
    return 2 * edited + max(_RESERVED * spread, _COVERED * spread - level.parity / length)


def _is_overrun(level: Level, changed: Mask) -> bool:
    return bool(2 * count_by_codeword(changed[level.places], level.codewords).max() >= level.parity)


def _checked(screen: Screen, strands: Bases) -> Bases:
    if are_faulty(screen, strands).any():
        raise DnacodecError("a strand still breaks the rules, so nothing was written")
    return strands


def _too_common() -> UsageError:
    return UsageError(
        "the rules cannot be met: random strands break them so often that about a quarter of the "
        "density would go. Relax them, or limit runs and GC with --alphabet dna-constrained"
    )
