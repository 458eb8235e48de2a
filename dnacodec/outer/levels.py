"""Repairing one level of a block, in as many attempts as that takes."""

import numpy as np

from dnacodec.codes import reed_solomon
from dnacodec.codes.reed_solomon import FAILED, count_by_codeword
from dnacodec.format.blocks import Received
from dnacodec.format.layout import Level, ceil_div, share_of
from dnacodec.runtime.arrays import Counts, Indices, Mask


class LevelRepair:
    """The codewords of one level. Each is lost, then repaired, and then revealed to the canvas."""

    def __init__(self, level: Level, reserve: int) -> None:
        self.level = level
        self.symbols = np.zeros(level.symbols, np.uint16)  # of the repaired codewords
        self._is_repaired, self._is_revealed = np.zeros((2, level.codewords), bool)
        # For each codeword: the least damage that any attempt saw before it was revealed.
        self.erasures = (level.symbols - 1 - np.arange(level.codewords)) // level.codewords + 1
        self.errors = np.zeros_like(self.erasures)
        self._is_checked = False  # the block has passed its checksum with these codewords
        self._reserved = int(share_of(reserve) * level.symbols / level.codewords)

    @property
    def is_repaired(self) -> bool:
        """Whether every codeword is repaired."""
        return bool(self._is_repaired.all())

    @property
    def is_untouched(self) -> bool:
        """Whether no codeword is repaired."""
        return not self._is_repaired.any()

    @property
    def is_revealed(self) -> bool:
        """Whether every codeword is known to the canvas."""
        return bool(self._is_revealed.all())

    @property
    def margin(self) -> float:
        """The share of the parity for damage that the worst codeword does not need."""
        unused = self.level.checks - int(self._costs.max())
        return min(unused / max(self.level.checks - self._reserved, 1), 1.0)

    @property
    def lacking(self) -> float:
        """The share of its symbols that is erased in the worst codeword that is not sure."""
        return float(self.erasures[~self._is_sure()].max(initial=0)) / self._length

    @property
    def repairable(self) -> float:
        """The share of a codeword that may be erased, if the rest is right."""
        return (self.level.checks - self._reserved) / self._length

    @property
    def _length(self) -> int:
        return ceil_div(self.level.symbols, self.level.codewords)

    @property
    def _costs(self) -> Counts:
        costs: Counts = self.erasures + 2 * self.errors
        return costs

    def needs_no_repair(self) -> None:
        """Count every codeword as undamaged, since the block passed its checksum as it was read.

        The symbols are not kept, so the block must then be finished.
        """
        self.erasures[:] = 0
        self._is_repaired[:] = True

    def pass_checksum(self) -> None:
        """Note that the block's checksum vouches for the repaired codewords, which now stand."""
        self._is_checked = True

    def repair(self, received: Received, singly: bool, must_be_sure: bool = False) -> None:
        """Decode this level's codewords among the Reed-Solomon symbols of a block.

        Unless `singly`, the first codeword that fails ends the attempt. Then, or if `must_be_sure`,
        a codeword counts as repaired only if it has parity to spare.
        """
        level = self.level
        symbols = np.ascontiguousarray(received.symbols[level.places])
        erased = np.ascontiguousarray(received.erased[level.places])
        erasures = count_by_codeword(erased, level.codewords)
        # A codeword with no parity to spare may have been repaired wrongly, so it is tried again.
        is_sure = self._is_sure()
        if is_sure.any():
            errors = count_by_codeword(~erased & (symbols != self.symbols), level.codewords)
            is_better = is_sure & ~self._is_revealed & (erasures + 2 * errors < self._costs)
            self.erasures[is_better], self.errors[is_better] = (
                erasures[is_better],
                errors[is_better],
            )
        is_lost = ~self._is_repaired
        self.erasures[is_lost] = erasures[is_lost]

        can_try = ~is_sure & (erasures <= level.checks)
        if not can_try.any() or not (singly or can_try[is_lost].all()):
            return
        order = np.flatnonzero(can_try)[np.argsort(-erasures[can_try], kind="stable")]
        symbols = symbols.copy()
        extra = np.frombuffer(level.extra, ">u2").astype(np.uint16).reshape(-1, level.codewords)
        errors = reed_solomon.decode(
            symbols, erased, level.codewords, level.parity, order, singly, extra
        )
        has_spare = erasures + 2 * errors < level.checks
        is_new = (errors != FAILED) & (has_spare | (singly and not must_be_sure))
        np.copyto(self.symbols, symbols, where=self._by_symbol(is_new))
        self.erasures[is_new], self.errors[is_new] = erasures[is_new], errors[is_new]
        self._is_repaired |= is_new

    def reveal(self) -> Indices:
        """Mark the sure codewords as revealed. Return where in the block the new ones lie."""
        is_new = self._is_sure() & ~self._is_revealed
        self._is_revealed |= is_new
        within = np.flatnonzero(self._by_symbol(is_new)) if is_new.any() else np.empty(0, np.int64)
        return self.level.start + self.level.step * within

    def _is_sure(self) -> Mask:
        """With one parity symbol to spare, a wrong repair has a chance of 2⁻¹⁶."""
        is_sure: Mask = self._is_repaired & (self._is_checked | (self._costs < self.level.checks))
        return is_sure

    def _by_symbol(self, by_codeword: Mask) -> Mask:
        symbols = self.level.symbols
        return np.tile(by_codeword, symbols // len(by_codeword) + 1)[:symbols]
