"""A block that is being restored: its canvas, what may yet be lifted off that, and its levels."""

import numpy as np

from dnacodec.format import keys
from dnacodec.format.layout import Block
from dnacodec.format.leaves import leaves_of
from dnacodec.format.scheme import Scheme
from dnacodec.outer import audit, pictures, stretches
from dnacodec.outer import canvas as canvases
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.levels import LevelRepair
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.jit import Array


class Draft:
    def __init__(self, scheme: Scheme, block: Block, pictured: bool) -> None:
        self.scheme, self.block = scheme, block
        self.levels = [LevelRepair(level, scheme.parity.reserve) for level in block.levels]
        self._firm = canvases.blank(scheme, block.first, block.strands)
        self._tentative = stretches.joined([])  # until a level confirms them or exposes them
        self._fates = pictures.blank(self._firm) if pictured else None

    @property
    def nbytes(self) -> int:
        return self._firm.cells.nbytes + self._tentative.nbytes + 2 * self.block.symbols

    def add(self, parts: list[Stretches]) -> int:
        """Take in placements. Return how many of them clashed with what is firm."""
        if len(self.levels) == 1:
            return sum(map(self._make_firm, parts))
        placements = stretches.joined(parts)
        placements.places["level"] = sum(level.is_revealed for level in self.levels)
        is_flawless = placements.places["passed"] == self.scheme.shape.leaves
        if not is_flawless.all():
            self._tentative = stretches.joined([self._tentative, placements.where(~is_flawless)])
        return self._make_firm(placements.where(is_flawless))

    def canvas(self) -> Canvas:
        """With everything painted."""
        if not len(self._tentative.places):
            return self._firm
        canvas = self._firm._replace(cells=self._firm.cells.copy())
        canvases.paint(canvas, self._tentative)
        return canvas

    def reveal(self, level: LevelRepair) -> bool:
        """Make what is repaired of a level known to the canvas. Say whether any of it is new."""
        numbers = level.reveal()
        if not len(numbers):
            return False
        symbols = np.zeros(self.block.symbols, np.uint16)
        symbols[level.level.places] = level.symbols
        whitened = keys.whiten(symbols, self.scheme.salt, self.block.index)
        return canvases.reveal(self._firm, self.scheme, numbers, whitened[numbers])

    def lift(self) -> Array:
        """Drop the placements that what is known exposes. Return their places."""
        leaves, settings = (
            leaves_of(self.scheme),
            audit.Settings(has_edits=self.scheme.parity.reserve > 0),
        )
        audited, verdicts = audit.audit(self._firm, leaves, self._tentative, settings)
        self._make_firm(audited.where(verdicts == audit.RIGHT))
        self._tentative = audited.where(verdicts == audit.UNSURE)
        lifted: Array = audited.places[verdicts == audit.WRONG]
        return lifted

    def picture(self, truth: Array | None) -> Array:
        """`truth` is the block's strands, if it was restored."""
        assert self._fates is not None
        fates = self._fates.copy()
        pictures.note(fates, self._firm, self.scheme, self._tentative)
        return pictures.finish(fates, self.canvas(), self.scheme, truth)

    def _make_firm(self, placements: Stretches) -> int:
        if self._fates is not None:
            pictures.note(self._fates, self._firm, self.scheme, placements)
        return canvases.paint(self._firm, placements)
