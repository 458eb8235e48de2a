"""How a budget of oligos is shared between further checks and the parity that protects those.

The supplement shares the tube, and so its fate. So it gets as many checks as let the pool survive
the greatest loss that the supplement itself survives too.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import ceil
from statistics import NormalDist
from typing import NamedTuple

from dnacodec.constraints.wording import Rules
from dnacodec.constraints.writing import Writing
from dnacodec.design.choosing import Options
from dnacodec.design.order_codes import Code, Part, codes_of, rows_in, surviving
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.protection import LOSSES, RISK, exposure_of
from dnacodec.design.recipe import Recipe
from dnacodec.errors import UsageError
from dnacodec.format.header import Header
from dnacodec.format.kinship import SUPPLEMENT_DOUBLINGS
from dnacodec.format.layout import Block, share_of
from dnacodec.format.supplements import Span, most_checks

# Bytes that a supplement takes beside its checks, at most: in all, and for each of its files.
_OVERHEAD, _PER_FILE = 160, 260
_USED = (
    0.75  # of a level's own share, as a rule: the rest is for the spread, which is counted apart
)


class Protected(NamedTuple):
    """An archive in the tube."""

    header: Header  # with the checks of the supplements that it has
    writing: Writing

    def spans_for(self, loss: float, risk: float) -> list[Span]:
        """Return the further checks with which each block survives `loss`."""
        bare, powers = replace(self.header, extra=None), self._powers_for
        spans = (
            Span(bare, index, powers(self.header.block(index), loss, risk / self.header.blocks))
            for index in range(self.header.blocks)
        )
        return [span for span in spans if any(span.powers)]

    def _powers_for(self, block: Block, loss: float, risk: float) -> tuple[range, ...]:
        scheme, exposure = self.header.scheme, exposure_of(self.writing, self.header.size)
        shares, powers = list(map(share_of, scheme.parity.levels)), []
        for level, own in zip(block.levels, shares, strict=True):
            # An early level has a share of its own for what it costs to place reads with no help.
            placing = _USED * (own - min(shares)) / (1 - min(shares))
            cost = exposure.cost(scheme, loss + (1 - loss) * placing)
            sigmas = -NormalDist().inv_cdf(risk / len(shares) / level.codewords)
            needed = cost.needed(level, block.strands, sigmas) * level.symbols / level.codewords
            powers.append(
                range(level.checks, max(min(ceil(needed) + 1, most_checks(level)), level.checks))
            )
        return tuple(powers)


class Supplement(NamedTuple):
    """The supplement for the archives that have one pair of primers."""

    recipe: Recipe
    spans: list[Span]
    code: Code  # for a size that its files do not exceed


class Strengthening(NamedTuple):
    """The supplements that a budget pays for, and the loss that the tube survives."""

    supplements: list[Supplement]
    before: float
    after: float


def strengthening(groups: Sequence[Sequence[Protected]], oligos: int) -> Strengthening:
    """Return a supplement for each group of archives that needs one. A group shares its primers."""
    risk = RISK / (sum(map(len, groups)) + len(groups))

    def supplements_for(loss: float) -> list[Supplement] | None:
        found = []
        for group in groups:
            if spans := [span for each in group for span in each.spans_for(loss, risk)]:
                recipe, size = (
                    _recipe_for(group),
                    _OVERHEAD + sum(s.size + _PER_FILE for s in spans),
                )
                (least,) = codes_of(recipe, [Part(size, group[0].writing.primers)])
                if (code := surviving(least, loss, risk)) is None:
                    return None
                found.append(Supplement(recipe, spans, code))
        return found

    def is_beyond(loss: float) -> bool:
        found = supplements_for(loss)
        return found is None or rows_in(each.code for each in found) > oligos

    first = bisect_left(LOSSES, True, lo=1, key=lambda loss: supplements_for(loss) != [])
    last = bisect_left(LOSSES, True, lo=first, key=is_beyond) - 1
    if last < first:
        if not (least := supplements_for(LOSSES[min(first, len(LOSSES) - 1)])):
            raise UsageError("this pool already survives as much loss as any supplement would")
        needed = rows_in(each.code for each in least)
        raise UsageError(
            f"a supplement needs {needed:,} oligos or more, and --oligos is {oligos:,}"
        )
    return Strengthening(supplements_for(LOSSES[last]) or [], LOSSES[first - 1], LOSSES[last])


def _recipe_for(group: Sequence[Protected]) -> Recipe:
    """A supplement has the code of the largest archive that it protects, and the rules of all."""
    rules = reduce(Rules.overlaid, (each.writing.rules for each in group))
    header, writing = max(group, key=lambda each: each.header.strands)
    parity = header.scheme.parity._replace(redundancy=0, reserve=0, doublings=SUPPLEMENT_DOUBLINGS)
    scheme = replace(header.scheme, parity=parity, salt=0, version=2, encrypted=False)
    options = Options(DEFAULT, 2, planned=scheme)
    return Recipe(options, rules, join=writing.join, no_rules=True, banned=writing.banned)
