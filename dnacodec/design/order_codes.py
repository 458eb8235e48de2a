"""The codes of an order: from its archives' sizes and primers, its recipe, and any budget.

`pack` and `plan` both ask `codes_of`, so the order that is planned is the one that is written.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

from dnacodec.constraints.writing import Writing
from dnacodec.design import library, protection
from dnacodec.design.profiles import profile_named
from dnacodec.design.protection import LOSSES, RISK, exposure_of
from dnacodec.design.recipe import Recipe
from dnacodec.errors import FormatError, UsageError
from dnacodec.format import molecules
from dnacodec.format.header import MAX_STRANDS, Header
from dnacodec.format.layout import REDUNDANCY_UNIT, share_of, steps_of
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import MAX_REDUNDANCY, Scheme
from dnacodec.reports import SurvivalReport

_MOST_REDUNDANCY = MAX_REDUNDANCY * REDUNDANCY_UNIT
# Beyond the most redundancy the levels' own shares grow, up to this root: 28 times the data in all.
# Under more loss than that makes up for, no header strand would be left.
_MOST_ROOT = 58


class Part(NamedTuple):
    """One archive of an order."""

    size: int  # bytes in its blocks
    primers: Primers
    is_catalogue: bool = False


class Code(NamedTuple):
    """How one archive of an order is written."""

    writing: Writing
    size: int
    price: float = 0.0  # the share of the density that its rules cost

    @property
    def header(self) -> Header:
        """The archive's header, but for its ID."""
        return Header(self.writing.scheme, self.size)

    @property
    def rows(self) -> int:
        """The strands or molecules to order."""
        if self.writing.join is None:
            return self.header.strands
        return molecules.of_archive(self.header, self.writing.primers, self.writing.join).number

    @property
    def bases(self) -> int:
        """The bases to order, with all primers."""
        return self.header.symbols + self.rows * sum(map(len, self.writing.primers))

    def with_scheme(self, scheme: Scheme) -> "Code":
        """Return the same archive in another scheme."""
        return self._replace(writing=replace(self.writing, scheme=scheme))


def codes_of(recipe: Recipe, parts: Iterable[Part]) -> Iterator[Code]:
    """Yield each part's code. Raise UsageError if the parts do not fit the recipe's budget.

    With a budget, what the data leaves goes to parity, so that all parts survive the same loss.
    Without one, each part is taken only when its code is asked for, and so may be streamed.
    """
    if recipe.oligos is None:
        yield from (_least(recipe, part) for part in parts)
        return
    parts = list(parts)
    least = [_least(recipe, part) for part in parts]
    if (needed := rows_in(least)) > recipe.oligos:
        lower = "" if recipe.plan else "; a lower --redundancy or longer strands need fewer"
        raise UsageError(
            f"this data needs {needed:,} oligos, and --oligos allows {recipe.oligos:,}{lower}"
        )
    # More strands need longer addresses, so take the codes that suit the archives as they will be.
    suited = [_least(recipe, part, recipe.oligos / needed) for part in parts]
    yield from filled(suited if rows_in(suited) <= recipe.oligos else least, recipe.oligos)


def rows_in(codes: Iterable[Code]) -> int:
    """Return the rows of an order."""
    return sum(code.rows for code in codes)


def price_of_rules(codes: Sequence[Code]) -> float | None:
    """Return the share of an order's density that its rules cost, or None if it has none."""
    if not any(code.writing.rules for code in codes):
        return None
    return fmean((code.price for code in codes), [code.header.symbols for code in codes])


def survival_of(recipe: Recipe, codes: Sequence[Code]) -> SurvivalReport:
    """Return what all of an order's archives survive."""
    loss = min(
        exposure_of(code.writing, code.size).survived_loss(code.writing.scheme, RISK / len(codes))
        for code in codes
    )
    options, profile = recipe.options, profile_named(recipe.options.profile)
    if recipe.plan:
        channel = recipe.plan.channel
        depth = channel.depth if channel.is_drawn else None
        return SurvivalReport(loss=loss, depth=depth, scenario=channel.scenario)
    is_as_measured = not options.code and options.alphabet in (None, profile.plain.alphabet)
    if (
        options.planned
        or not profile.depths
        or not is_as_measured
        or (options.version == 1 and profile.fitted)
    ):
        return SurvivalReport(loss=loss)
    depths = [protection.least_depth(profile.depths, loss)]
    if options.redundancy is None:  # so the profile's claim holds too
        depths += [next((each.depth for each in profile.channels if each.is_drawn), None)]
    depth = min(filter(None, depths), default=None)
    return SurvivalReport(loss=loss, depth=depth, scenario=profile.channels[0].scenario)


def _least(recipe: Recipe, part: Part, growth: float = 1) -> Code:
    """Return the code with the recipe's own parity, suited to `growth` times the part's size."""
    if part.is_catalogue:
        recipe = replace(recipe, options=library.hardened(recipe.options))
    size = round(part.size * growth)
    code = Code(recipe.writing(part.primers, size), part.size)
    plain = Header(recipe.plain(part.primers, size), part.size)
    code = code._replace(price=max(1 - plain.symbols / code.header.symbols, 0))
    if recipe.banned and recipe.plan and not part.is_catalogue and part.size < recipe.plan.size:
        # A library's plan is for its largest set. A smaller one needs more parity to match that.
        planned = exposure_of(code.writing, recipe.plan.size).survived_loss(code.writing.scheme)
        return surviving(code, planned, RISK) or code
    return code


def surviving(code: Code, loss: float, risk: float) -> Code | None:
    """Return the code with the least further parity that survives `loss`, or None if none does."""
    found = _with_parity(code, _least_parity(code, _amounts(code), loss, risk))
    is_enough = exposure_of(code.writing, code.size).survives(found.writing.scheme, loss, risk)
    return found if is_enough else None


def filled(codes: list[Code], budget: int) -> list[Code]:
    """Return the codes with the parity that fills `budget` rows.

    The search closes in on the greatest loss that all can survive, and hands out what is left.
    """
    amounts, low, high = list(map(_amounts, codes)), 0, len(LOSSES)
    while len(codes) > 1 and high - low > 1:
        middle, risk = (low + high) // 2, RISK / len(codes)
        needs = [
            _least_parity(code, own, LOSSES[middle], risk)
            for code, own in zip(codes, amounts, strict=True)
        ]
        pairs = list(zip(amounts, needs, strict=True))
        if sum(map(_rows_with, codes, needs)) <= budget:
            low, amounts = middle, [range(need, own.stop) for own, need in pairs]
        else:
            high, amounts = middle, [range(own.start, need + 1) for own, need in pairs]
    full = [_with_parity(code, own.start) for code, own in zip(codes, amounts, strict=True)]
    for number in sorted(range(len(codes)), key=lambda number: -codes[number].size):
        code, room = codes[number], budget - rows_in(full) + full[number].rows
        more = range(amounts[number].start, _amounts(code).stop)
        full[number] = _with_parity(
            code, more[bisect_right(more, room, lo=1, key=partial(_rows_with, code)) - 1]
        )
    return full


def _least_parity(code: Code, amounts: range, loss: float, risk: float) -> int:
    """Return the least of these amounts with which an archive survives `loss`, or else the last."""
    exposure = exposure_of(code.writing, code.size)

    def survives(amount: int) -> bool:
        return exposure.survives(_with_parity(code, amount).writing.scheme, loss, risk)

    return amounts[bisect_left(amounts, True, hi=len(amounts) - 1, key=survives)]


def _amounts(code: Code) -> range:
    """Return the amounts of parity that a code can be given, as if redundancy had no limit."""
    scheme = code.writing.scheme
    growth = 1 if scheme.version == 1 else _kept(scheme, 0) / _kept(scheme, _MOST_ROOT)
    most = int((REDUNDANCY_UNIT + _MOST_REDUNDANCY) * growth) - REDUNDANCY_UNIT
    return range(scheme.parity.redundancy, most + 1)


def _with_parity(code: Code, amount: int) -> Code:
    """What is beyond the most redundancy goes into the levels' own shares."""
    scheme, root, redundancy = code.writing.scheme, 0, amount
    while redundancy > _MOST_REDUNDANCY:
        root += 1
        share = _kept(scheme, root) / _kept(scheme, 0)
        redundancy = int((REDUNDANCY_UNIT + amount) * share) - REDUNDANCY_UNIT
    levels = tuple(max(own, root) for own in scheme.parity.levels)
    parity = scheme.parity._replace(redundancy=redundancy, levels=levels)
    return code.with_scheme(replace(scheme, parity=parity))


def _kept(scheme: Scheme, root: int) -> float:
    """Return the share that the levels' own parity leaves, if each has at least this root."""
    levels = scheme.parity.levels
    steps = steps_of(len(levels))
    return sum(
        (1 - share_of(max(own, root))) / step for own, step in zip(levels, steps, strict=True)
    )


def _rows_with(code: Code, amount: int) -> int:
    try:
        return _with_parity(code, amount).rows
    except FormatError:  # more strands than the format can number
        return MAX_STRANDS + 1
