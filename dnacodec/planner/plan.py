"""size, damage and limits → probe codes → fit parity → confirm → plan"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from math import ceil
from typing import Any

from dnacodec.channel.model import Channel
from dnacodec.channel.options import takes_damage
from dnacodec.channel.scenarios import SCENARIOS
from dnacodec.codes.alphabets import BINARY, CONSTRAINED, DNA, require_alphabet
from dnacodec.commands.guard import Guard
from dnacodec.commands.verify import verify
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Range, Sites
from dnacodec.design import plans
from dnacodec.design.order_codes import rows_in, survival_of
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import describe
from dnacodec.errors import UsageError, require_count, require_range
from dnacodec.format import molecules, tiles
from dnacodec.format import primers as flanks
from dnacodec.format.header import MAX_BLOCKS, MAX_STRANDS
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.planner import budget, depth, ladder, pilot, search
from dnacodec.planner.bench import OVERHEAD, Bench
from dnacodec.planner.search import Confirmed, Question
from dnacodec.planner.subject import subject_of
from dnacodec.reports import PlanReport
from dnacodec.runtime import kernel_groups
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress, open_workers

BASES, READS = "bases", "reads"  # what a plan may minimise
_JOINED = 420  # nt in a strand of a molecule, at most. Longer ones only lengthen the header.
_MUCH_SHORTER = 0.7  # of the length that was allowed
_USUAL_BITS = 2048  # in a strand, where nothing limits its length: about as in the profiles


@checks_types
@takes_damage(after="like")
def plan(
    inputs: PathLike | Iterable[PathLike] | None = None,
    output: PathLike | None = None,
    *,
    size: int | None = None,
    like: PathLike | Iterable[PathLike] | None = None,
    strand_length: int | None = None,
    alphabet: str | None = None,
    primers: str | Sequence[str] | None = None,
    avoid: Sites = None,
    max_run: int | None = None,
    gc: Range = None,
    gc_window: int | None = None,
    max_stem: int | None = None,
    minimise: str = BASES,
    join: int | None = None,
    oligos: int | None = None,
    no_rules: bool = False,
    primer_set: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **damage: Any,
) -> PlanReport:
    """Find the densest code for these inputs, or for `size` bytes, that survives the damage.

    The damage is that of `degrade`, or is measured in the reads of a pilot run, `like`.
    With minimise="reads" the depth is chosen too, so that the fewest bases must be sequenced.
    With `join`, the plan is for molecules of at most so many nt, as in `pack`.
    With `oligos` it is the hardiest code that fits so many rows, and not the densest.
    With a `primer_set` it is for a library, in which each input is a set.
    """
    channel = Channel(**damage)
    if minimise not in (BASES, READS):
        raise UsageError(f"minimise must be {BASES} or {READS}, not {minimise!r}")
    if (channel == Channel()) == (not like):
        raise UsageError(
            "give either the damage, such as --mix --loss 0.05, or a pilot run to --like"
        )
    if bool(inputs) == (size is not None):
        raise UsageError("give either the files to plan for, or their --size in bytes")
    if oligos is not None and minimise == READS:
        raise UsageError("--oligos fixes the size of the order, so it takes no --minimise reads")
    if primer_set is not None and primers is not None:
        raise UsageError("--primer-set gives each input its own primers: leave --primers out")
    require_count("oligos", oligos, MAX_STRANDS)
    inputs, like = as_list(inputs or ()), as_list(like or ())
    guard = Guard([*inputs, *like, primer_set], lambda path: not plans.is_plan(path))
    guard.require_outputs([output], force)
    rules = wording.parse(avoid, max_run, gc, gc_window, max_stem)
    rules.require_complete()
    require_range("size", size or 0, 0, (MAX_BLOCKS - 1) * BLOCK_SIZE)
    subject = subject_of(inputs, size, flanks.parse(primers), primer_set, output, progress)
    ends = subject.primers
    primed = sum(map(len, ends)) if join is None else 0  # of each strand
    if strand_length is not None:
        least = tiles.tile_length(alphabet == BINARY) + primed
        require_range("the strand length, with any primers,", strand_length, least, 1 << 16)
    length = strand_length and strand_length - primed
    if join is not None:
        least = tiles.tile_length(binary=False) + sum(map(len, ends))
        require_range("a molecule's length, with any primers,", join, least, molecules.LONGEST)

    with open_workers(jobs, progress, kernel_groups.ROUND_TRIP) as workers:
        bench = Bench(workers, progress)
        if like:
            measured = verify(like, jobs=jobs, progress=progress)
            channel = pilot.channel_like(measured, max(map(len, ends)), bench)
            length = length or measured.archive.strand_length
        channel = depth.as_sequenced(channel) if minimise == READS else channel
        question = Question(subject.size, channel, ends.text, rules, join, no_rules, subject.banned)
        ladders = _ladders(question, alphabet, length)
        question = replace(question, parts=subject.parts(question.recipe(ladders[0][-1])))
        if minimise == READS:
            question, choice = depth.cheapest(question, ladders, bench)
        else:
            choice = search.shortlist(question, ladders, bench)
        choice = choice and search.refine(question, choice, bench)
        if choice and oligos:
            scheme, confirmed = budget.hardiest(question, choice, oligos, ladders, bench)
        elif confirmed := choice and search.confirm(question, choice, bench):
            scheme = confirmed.plan.scheme
        if not confirmed:
            raise search.refusal(channel)
        factors = budget.HEADROOMS if oligos else search.HEADROOMS
        headroom = search.headroom(confirmed, bench, factors)

    answer = replace(question.answered(scheme), strand_length=strand_length, oligos=oligos)
    if output is not None:
        answer.write(output, force)
    return _report(question, answer, confirmed, length, *headroom)


def _ladders(question: Question, alphabet: str | None, limit: int | None) -> list[list[Scheme]]:
    """Return a ladder of codes for each alphabet and strand length that is worth trying.

    Each ladder has only codes that can meet the rules and address the archive.
    """
    channel, rules = question.channel, question.rules
    if alphabet is not None:
        require_alphabet(alphabet)
    if alphabet == BINARY and (question.primers or channel.scenario):
        raise UsageError("primers and scenarios need a DNA alphabet")
    names = [alphabet] if alphabet else [DNA, CONSTRAINED] if rules.max_run or rules.gc else [DNA]
    ladders, refusals = [], []
    for name, length in product(names, _lengths(question, alphabet, limit)):
        codes = ladder.ladder(name, min(length, ladder.LONGEST))
        codes = [code for code in codes if not channel.mixes or search.can_address(question, code)]
        try:
            if not codes:
                raise UsageError(
                    f"strands of {length} symbols are too short to say where they belong in an "
                    "archive of this size: it would take longer strands, or a smaller archive"
                )
            question.header(codes[-1])
            ladders.append(codes)
        except UsageError as error:
            refusals.append(error)
    if not ladders:
        raise refusals[-1]
    return ladders


def _lengths(question: Question, alphabet: str | None, limit: int | None) -> list[int]:
    """Return the strand lengths to try: the longest, and any shorter one that suits a scenario.

    The longest strands are the densest, except where a scenario's reads suit shorter ones.
    """
    channel = question.channel
    if question.join is not None:
        room = question.join - sum(map(len, flanks.parse(question.primers)))
        return [min(limit or room, room // ceil(room / _JOINED))]
    if channel.scenario or (channel.read_length and limit is None):
        suited = channel.read_length or SCENARIOS[channel.scenario or ""].length
        return sorted({min(suited, limit or suited), limit or suited})
    return [limit or (_USUAL_BITS if alphabet == BINARY else _USUAL_BITS // 2)]


def _why_shorter(question: Question, scheme: Scheme, limit: int) -> str:
    """Say why the strands are much shorter than the `limit`, which is without primers."""
    if scheme.length > _MUCH_SHORTER * ladder.LONGEST:
        why = "the format gives longer ones no levels of parity"
    elif question.channel.scenario:
        why = (
            "longer ones were less dense in the trials: each header strand is as long as any "
            "other, and a read that is lost or spoilt takes more with it"
        )
    else:
        why = "a strand is a whole number of leaves, and no more of these fit"
    allowed = limit + scheme.lead + scheme.trail
    joining = "" if scheme.binary else f"; --join {allowed} joins short strands into long molecules"
    return f"strands have {scheme.width:,} of the {allowed:,} symbols allowed, since {why}{joining}"


def _report(
    question: Question,
    answer: Plan,
    confirmed: Confirmed,
    limit: int | None,
    headroom: float,
    trials: int,
) -> PlanReport:
    order, tried = question.order(answer.scheme, answer.oligos), confirmed.sample.size
    header, warnings = question.largest(order).header, []
    scheme, rows = header.scheme, rows_in(order)
    size = sum(part.size - OVERHEAD for part in question.parts[:-1]) or question.size
    if tried < question.size:
        warnings.append(
            f"the trials were of a sample of {tried:,} bytes, and the parity for "
            f"{question.size:,} is extrapolated: simulate --plan tries the full size"
        )
    if limit and scheme.length < _MUCH_SHORTER * limit and question.join is None:
        warnings.append(_why_shorter(question, scheme, limit))
    ends, join = flanks.parse(question.primers), question.join
    joined = None if join is None else molecules.of_archive(header, ends, join)
    return PlanReport(
        archive=describe(header, question.primers if joined else None, joined),
        size=size,
        density=8 * size / sum(code.header.symbols for code in order),
        bases=sum(code.bases for code in order),
        damage=plans.options_of(question.channel),
        trial_size=tried,
        margins=tuple(report.margin for report in confirmed.reports),
        headroom=headroom,
        headroom_trials=trials,
        warnings=tuple(warnings),
        reads=ceil(question.channel.depth * rows) if question.channel.is_drawn else None,
        oligos=rows,
        survives=None if scheme.binary else survival_of(question.recipe(answer.scheme), order),
    )
