"""Finding the depth, and with it the code, at which the fewest bases must be sequenced.

At a low depth hardly a read is wasted on a strand that was already seen, and parity makes up for
the strands that never are. So such a plan orders more strands, and sequences less.
"""

from dataclasses import replace
from math import inf

from dnacodec.channel.model import MAX_COPIES, Channel
from dnacodec.errors import UsageError
from dnacodec.format.scheme import Scheme
from dnacodec.planner import search
from dnacodec.planner.bench import Bench
from dnacodec.planner.search import Choice, Question

_LEAST_DEPTH = 0.3  # with less, more strands are unseen than the most parity makes up for
# Twice the bases to order must save 4% of the reads, or the order would grow for next to nothing.
_ORDER_WEIGHT = 0.06


def as_sequenced(channel: Channel) -> Channel:
    """Return the channel with its reads drawn at random, as a sequencer draws them."""
    if not channel.mixes:
        raise UsageError(
            "--minimise reads is for a pool that is sequenced: add --mix or a scenario"
        )
    return replace(channel, spread=None if channel.scenario else channel.spread or 0.0)


def cheapest(
    question: Question, ladders: list[list[Scheme]], bench: Bench
) -> tuple[Question, Choice | None]:
    """Return the question at the best depth that is found, and the code for that.

    The search begins at the question's own depth. It halves or doubles that while this gains, and
    then tries a step of half the size to each side.
    """
    tried: dict[float, tuple[Question, Choice | None]] = {}

    def cost_at(depth: float) -> float:
        if not _LEAST_DEPTH <= (depth := float(f"{depth:.2g}")) <= MAX_COPIES:
            return inf
        if depth not in tried:
            asked = replace(question, channel=replace(question.channel, copies=depth))
            tried[depth] = asked, search.shortlist(asked, ladders, bench)
        choice = tried[depth][1]
        return depth * choice.price ** (1 + _ORDER_WEIGHT) if choice else inf

    depth = max(question.channel.depth, _LEAST_DEPTH)
    while cost_at(depth) == inf and depth < 8 * question.channel.depth:
        depth *= 2
    for step in (0.5, 2):
        while cost_at(depth * step) < cost_at(depth):
            depth *= step
    for step in (0.5**0.5, 2**0.5):
        cost_at(depth * step)
    return tried[min(tried, key=cost_at)]
