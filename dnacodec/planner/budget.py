"""Finding the hardiest code that fits a budget of oligos.

More parity alone is not the best use of a budget: harsher damage calls for shorter leaves too. So
the code is the densest for the harshest multiple of the damage that the budget can pay for.
"""

from dataclasses import replace

from dnacodec.design.order_codes import rows_in
from dnacodec.errors import UsageError
from dnacodec.format.scheme import Scheme
from dnacodec.planner import search
from dnacodec.planner.bench import Bench
from dnacodec.planner.search import Choice, Confirmed, Question

HEADROOMS = (1.1, 1.3, 1.5, 2, 3, 4, 6, 8, 12, 16)  # factors of the damage
_ROOM = 0.98  # of the budget: the rest is for files that compress a little less than was planned
_SPARE = 0.85  # of the budget: a code that takes more leaves too little to pay for other leaves


def hardiest(
    question: Question, choice: Choice, oligos: int, ladders: list[list[Scheme]], bench: Bench
) -> tuple[Scheme, Confirmed | None]:
    """Return the code for the plan, and the trials of that code once it fills the budget.

    `choice` is the densest code for the damage as it was stated.
    """
    if (needed := rows_in(question.order(choice.scheme))) > oligos:
        raise UsageError(
            f"to survive this damage the data needs {needed:,} oligos, "
            f"and --oligos allows {oligos:,}"
        )

    def fitting(factor: float) -> Scheme | None:
        harsher = replace(question, channel=question.channel.worsened(factor))
        found = search.shortlist(harsher, ladders, bench)
        fits = found and rows_in(question.order(found.scheme)) <= _ROOM * oligos
        return found.scheme if found and fits else None

    best, factor = choice.scheme, 1.0
    if needed < _SPARE * oligos:
        while factor < HEADROOMS[-1] and (found := fitting(2 * factor)):
            best, factor = found, 2 * factor
        best = fitting(2**0.5 * factor) or best
    largest = question.largest(question.order(best, oligos))
    filled = replace(best, parity=largest.writing.scheme.parity._replace(reserve=0))
    confirmed = search.confirm(question, choice._replace(scheme=filled), bench)
    return best, confirmed if confirmed and confirmed.plan.scheme == filled else None
