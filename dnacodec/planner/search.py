"""Finding the densest code: probe some leaves, fit parity to their costs, and confirm the best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log2
from statistics import fmean
from typing import NamedTuple

from dnacodec.channel.model import Channel
from dnacodec.constraints.wording import Rules
from dnacodec.design import costs
from dnacodec.design.costs import Cost
from dnacodec.design.order_codes import Code, Part, codes_of
from dnacodec.design.plans import Plan
from dnacodec.design.recipe import Recipe, recipe_of
from dnacodec.errors import FormatError, UsageError
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.layout import Parity
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.inner.mixed.evidence import has_address_bits
from dnacodec.planner import ladder
from dnacodec.planner.bench import OVERHEAD, WORK, Bench, size_for, work_done, work_of
from dnacodec.reports import UnpackReport


class Budget(NamedTuple):
    """The planner's limits. Work is in the units of bench.py: about half a minute in all."""

    probe: float = 0.8  # for each code
    probes: int = 7  # for each alphabet
    measuring: float = 4  # for probing the best code again, on a larger sample
    confirming: float = 3.5
    headroom: float = 1  # for each damage that is tried
    headrooms: float = 2.5  # for all of them
    one_trial: float = 20  # an archive of up to one block is tried whole, unless it takes more
    most_trials: int = 20  # at a time
    attempts: int = 5  # to confirm, each with more parity
    least_symbols: int = 30_000  # in a probe: fewer say more of luck than of the code


BUDGET = Budget()
_CAUTION = 1.15  # the costs grow by this factor after a plan that fails its trials
_TOLERATED_RISK = 0.01  # by the model, from the costs in the trials that confirm a plan
_MOST_SPARE = 32  # a code must be able to address up to this many times its number of strands
# A code must gain _GAIN of its density for each doubling of a block's search beyond _QUICK seconds.
_GAIN, _QUICK = 0.01, 4
HEADROOMS = (1.02, 1.05, 1.1, 1.15, 1.2, 1.3, 1.5, 2, 3)


@dataclass(frozen=True)
class Question:
    """What a plan is sought for: a size, the damage, and any primers and sequence rules."""

    size: int  # bytes of a file that does not compress
    channel: Channel
    primers: str | None
    rules: Rules
    join: int | None = None  # the most nt in a molecule, if strands are joined
    no_rules: bool = False  # the usual ones are dropped
    banned: tuple[str, ...] = ()  # the ends of all the primers of a library
    parts: tuple[Part, ...] = ()  # of a library's order. `size` is that of its largest set.

    @property
    def stored(self) -> int:
        """The bytes that the archive stores: the file, and its records' overhead."""
        return self.size + OVERHEAD

    def answered(self, scheme: Scheme) -> Plan:
        """Return the plan that answers this question with `scheme`."""
        asked = self.size, self.channel, self.primers, self.rules
        return Plan(scheme, *asked, join=self.join, no_rules=self.no_rules)

    def recipe(self, scheme: Scheme, oligos: int | None = None) -> Recipe:
        """Return what `pack` makes of that plan."""
        return replace(recipe_of(plan=self.answered(scheme), oligos=oligos), banned=self.banned)

    def header(self, scheme: Scheme) -> Header:
        """Return the header that `pack` would make. Refuse rules that the scheme cannot meet."""
        return Header(self.recipe(scheme).writing(flanks.parse(self.primers)).scheme, self.stored)

    def order(self, scheme: Scheme, oligos: int | None = None) -> list[Code]:
        """Return the codes of all the archives that `pack` would write."""
        parts = self.parts or [Part(self.stored, flanks.parse(self.primers))]
        return list(codes_of(self.recipe(scheme, oligos), parts))

    def largest(self, order: list[Code]) -> Code:
        """Return the code of the set that `size` stands for."""
        return max(order[:-1] if self.parts else order, key=lambda code: code.size)

    def costs_in(self, reports: list[UnpackReport]) -> list[Cost]:
        """Return the costs that some trials show. Strands that are joined are lost together."""
        together = (self.join or 0) // reports[0].archive.strand_length or 1
        return costs.costs_in([block for report in reports for block in report.blocks], together)


class Choice(NamedTuple):
    """A candidate scheme with fitted parity, the costs that it was fitted to, and its price."""

    scheme: Scheme
    costs: list[Cost]  # at the full size
    price: float  # the archive's symbols, and a little more if it is slow to restore


class Confirmed(NamedTuple):
    """A plan that passed its trials, with the reports of those trials."""

    plan: Plan
    sample: Plan  # the same plan, at the size that was tried
    reports: list[UnpackReport]


def shortlist(question: Question, ladders: list[list[Scheme]], bench: Bench) -> Choice | None:
    """Return the cheapest code found on the ladders, or None if no code survives the damage."""
    best = None
    for codes in ladders:
        best = _climb(question, codes, bench, best)
    return best


def refine(question: Question, choice: Choice, bench: Bench) -> Choice:
    """Measure the winner again on a larger sample, and fit its parity to that."""
    return _probe(question, choice.scheme, bench, BUDGET.measuring) or choice


def confirm(question: Question, choice: Choice, bench: Bench) -> Confirmed | None:
    """Restore fresh archives, adding parity until none is lost or nearly lost.

    Return the plan that passed, or None if none does within the budget's attempts.
    """
    scheme: Scheme | None = choice.scheme
    for attempt in range(1, BUDGET.attempts + 1):
        if scheme is None:
            break
        plan = question.answered(scheme)
        sample = replace(plan, size=_trial_size(plan))
        reports = _run(bench, "Confirming the plan", sample, BUDGET.confirming)
        if reports and _is_safe(question, sample, reports):
            return Confirmed(plan, sample, reports)
        dearer = [cost.grown(_CAUTION**attempt, 0) for cost in choice.costs]
        if (
            reports
            and len(seen := question.costs_in(reports)) == len(dearer)
            and not question.rules
        ):
            dearer = list(map(max, dearer, seen))
        scheme = costs.fitted(scheme, dearer, question.stored)
    return None


def headroom(confirmed: Confirmed, bench: Bench, factors: Sequence[float]) -> tuple[float, int]:
    """Return the largest factor of the damage at which every trial restored, and how many ran.

    Return (1.0, 0) if no harsher damage was survived within the budget.
    """
    sample, found = confirmed.sample, (1.0, 0)
    each = fmean(work_done(sample, report) for report in confirmed.reports)
    trials = _trials(each, BUDGET.headroom)
    factors = [f for f in factors if sample.channel.worsened(f) != sample.channel]
    left, step = max(BUDGET.headrooms, min(each, BUDGET.one_trial / 4)), each * trials
    while factors and step < 2 * left:
        middle = len(factors) // 3  # small factors pass more often
        worse = replace(sample, channel=sample.channel.worsened(factors[middle]))
        if reports := bench.run(f"Trying {factors[middle]} times the damage", worse, trials):
            found, factors = (factors[middle], trials), factors[middle + 1 :]
            step = sum(work_done(worse, report) for report in reports)
            left -= step
        else:
            factors, left = factors[:middle], left - 1.5 * step  # a failure tries every stage
    return found


def can_address(question: Question, code: Scheme) -> bool:
    """Return whether a code has enough check bits to map a strand in the full archive.

    Spare bits are required where a probe is a small sample, which would not show their lack.
    """
    lean = replace(code, parity=Parity(0))
    strands = len(Header(lean, question.stored).numbers) / (1 - min(question.channel.loss, 0.8))
    spare = work_of(lean, question.stored, question.channel) / BUDGET.probe
    return has_address_bits(code, int(strands * min(max(spare, 2), _MOST_SPARE)))


def _climb(
    question: Question, codes: list[Scheme], bench: Bench, best: Choice | None
) -> Choice | None:
    """Return the cheapest of `best` and the codes that are probed on one ladder.

    The search moves towards longer leaves while they gain, and then towards shorter ones.
    """
    at = ladder.first_guess(codes, question.channel)
    tried: dict[int, Choice | None] = {}

    def price_at(rung: int) -> float:
        if rung not in tried and 0 <= rung < len(codes) and len(tried) < BUDGET.probes:
            least = min(c.price for c in [*tried.values(), best] if c) if has_any() else None
            try:
                if least is None or question.header(_bare(codes[rung])).symbols < least:
                    tried[rung] = _probe(question, codes[rung], bench, BUDGET.probe)
            except UsageError:  # these leaves cannot meet the rules, though others can
                tried[rung] = None
        return choice.price if (choice := tried.get(rung)) else float("inf")

    def has_any() -> bool:
        return bool(best) or any(tried.values())

    while price_at(at) == float("inf") and at < len(codes) - 1:
        at = min(at + 2, len(codes) - 1)
    for way in (-1, 1):
        while price_at(at + way) < price_at(at):
            at += way
    return min(filter(None, [best, *tried.values()]), key=lambda c: c.price, default=None)


def _bare(code: Scheme) -> Scheme:
    """Return the code with no parity, which no plan with its leaves can be denser than."""
    return replace(code, parity=Parity(0))


def _probe(question: Question, code: Scheme, bench: Bench, work: float) -> Choice | None:
    """Measure the costs of these leaves, on as much of the archive as `work` allows."""
    channel, probe = question.channel, ladder.probe_of(code, question.channel)
    lean = _bare(code) if code.parity.redundancy == probe.parity.redundancy else code
    whole = Header(lean, question.stored).symbols
    affordable = whole * work / work_of(lean, question.stored, channel)
    symbols = max(min(whole, affordable), BUDGET.least_symbols)
    # The edits for any rules get parity of their own, so a probe must not count them.
    asked = replace(question, size=size_for(probe, symbols), rules=Rules(), no_rules=True)
    sample = asked.answered(probe)
    if channel.mixes and not has_address_bits(
        probe, len(Header(probe, sample.size + OVERHEAD).numbers)
    ):
        return None
    reports = _run(bench, f"Trying leaves of {code.shape.d_sec} bits", sample, work)
    if reports is None:
        return None

    measured = question.costs_in(reports)
    if channel.mixes and whole > symbols:
        blocks = [block for report in reports for block in report.blocks]
        missing = sum(b.missing_strands for b in blocks) / sum(b.strands for b in blocks)
        factor = costs.SETTINGS.growth ** log2(whole / symbols)
        measured = [cost.grown(factor, max(missing, channel.loss)) for cost in measured]
    try:
        scheme = costs.fitted(probe, measured, question.stored)
    except FormatError:  # more strands than the format can number
        return None
    if not scheme or (channel.mixes and not _is_addressed(question.header(scheme))):
        return None
    nodes = fmean(report.nodes / report.archive.symbols for report in reports)
    searching = WORK.node * nodes * Header(scheme, BLOCK_SIZE).symbols
    handicap = 1 + _GAIN * log2(max(searching / _QUICK, 1))
    return Choice(scheme, measured, handicap * question.header(scheme).symbols)


def _is_addressed(header: Header) -> bool:
    return has_address_bits(header.scheme, len(header.numbers))


def _is_safe(question: Question, sample: Plan, reports: list[UnpackReport]) -> bool:
    """Return whether the parity pays the costs seen in the trials, at the tolerated risk.

    A few trials may all be lucky, but their costs show how near they came to failing.
    """
    scheme, stored = question.header(sample.scheme).scheme, reports[0].archive.stored_bytes
    seen = [cost._replace(doubt=0) for cost in question.costs_in(reports)]
    return costs.is_paid(scheme, seen, stored, _TOLERATED_RISK)


def _trial_size(plan: Plan) -> int:
    per_block = work_of(plan.scheme, BLOCK_SIZE, plan.channel)
    blocks = max(BUDGET.confirming / 2 / per_block, min(BUDGET.one_trial / per_block, 1))
    return plan.size if plan.size <= 1.5 * blocks * BLOCK_SIZE else int(blocks * BLOCK_SIZE)


def _run(bench: Bench, stage: str, plan: Plan, work: float) -> list[UnpackReport] | None:
    """Run as many trials as `work` pays for. Return their reports, or None if one is lost."""
    each = work_of(plan.scheme, plan.size + OVERHEAD, plan.channel)
    return bench.run(stage, plan, _trials(each, work), work)


def _trials(each: float, work: float) -> int:
    """An even number, unless it is one: so no core idles on a machine with two."""
    trials = min(round(work / each), BUDGET.most_trials)
    return trials + trials % 2 if trials > 1 else 1


def refusal(channel: Channel) -> UsageError:
    """Return the error for damage that no code survives, with the changes that would help."""
    remedies = {
        "fewer breaks": channel.alpha or channel.break_rate,
        "less loss": channel.loss or channel.min_length,
        "fewer errors": channel.error_share,
        "more copies or reads": channel.mixes,
        "longer strands": channel.mixes and not (channel.alpha or channel.break_rate),
        "a smaller archive": channel.mixes,
    }
    helpful = [remedy for remedy, applies in remedies.items() if applies] or ["longer strands"]
    return UsageError(f"no code survives this damage; it would take {', or '.join(helpful)}")
