"""Aligning reads to the sequences that they were read from, to learn the noise from them."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import pair_hmm, trellis
from dnacodec.reads.noise import KINDS, Events, Noise, estimate, no_events
from dnacodec.reads.trellis import FREE, Ends, Prior
from dnacodec.runtime.arrays import Floats, Indices
from dnacodec.runtime.jit import kernel
from dnacodec.runtime.workers import SERIAL, Workers
from dnacodec.sequences import UNKNOWN, Pool, joined

_SPREAD = 0.02  # a read's end is seldom a base away from where an overlap puts it
_PARTS = 8  # for as many threads. It is fixed, so that the sums are the same on any number.


class Pairs(NamedTuple):
    """Stretches of reads, each beside the sequence that it came from, end to end."""

    truths: Pool  # UNKNOWN where a base is not known
    reads: Pool
    columns: Indices  # [pair]: where its truth begins in a longer sequence

    def thinned(self, bases: int) -> "Pairs":
        """Return evenly spaced pairs with about so many bases, or all if there are no more."""
        count = len(self.columns)
        kept = min(count, count * bases // max(len(self.truths.symbols), 1) + 1)
        return self.take(np.arange(kept) * count // max(kept, 1))

    def take(self, which: Indices) -> "Pairs":
        """Return the pairs with these numbers."""
        return Pairs(self.truths.take(which), self.reads.take(which), self.columns[which])


def joined_pairs(parts: Sequence[Pairs]) -> Pairs:
    """Return the pairs of all parts, of which there must be one at least."""
    truths, reads, columns = zip(*parts, strict=True)
    return Pairs(joined(truths), joined(reads), np.concatenate(columns))


def count(noise: Noise, pairs: Pairs) -> tuple[Events, Floats]:
    """Return the events to be expected in the pairs, and the errors at each [column, kind]."""
    lengths = pairs.truths.lengths
    longest = int(lengths.max(initial=0))
    work = trellis.scratch(longest, 1, int(pairs.reads.lengths.max(initial=0)))
    events, by_column = no_events(), np.zeros((int((pairs.columns + lengths).max(initial=0)), 3))
    prior = Prior(FREE, np.zeros(longest, np.int64), np.empty((longest, 4), np.float32))
    _count(noise, pairs, prior, work, events, by_column)
    return events, by_column


def count_all(noise: Noise, parts: Sequence[Pairs], workers: Workers) -> tuple[Events, Floats]:
    """Return what `count` does, summed over all parts."""
    events, by_column = zip(*workers.map(count, parts, noise), strict=True)
    longest = max(map(len, by_column))
    padded = [np.pad(errors, ((0, longest - len(errors)), (0, 0))) for errors in by_column]
    return Events(*np.sum(events, axis=0)), np.sum(padded, axis=0)


def fit(noise: Noise, pairs: Pairs, rounds: int, workers: Workers = SERIAL) -> Noise:
    """Return the model after so many rounds of Baum-Welch, which start from `noise`."""
    parts = list(map(pairs.take, np.array_split(np.arange(len(pairs.columns)), _PARTS)))
    for _ in range(rounds):
        noise = estimate(count_all(noise, parts, workers)[0])
    return noise


@kernel
def _count(
    noise: Noise,
    pairs: Pairs,
    room: Prior,
    work: trellis.Scratch,
    events: Events,
    by_column: Annotated[Floats, 2],
) -> None:
    for number in range(len(pairs.columns)):
        truth = pairs.truths.symbols[
            pairs.truths.offsets[number] : pairs.truths.offsets[number + 1]
        ]
        low, high = pairs.reads.offsets[number], pairs.reads.offsets[number + 1]
        read, qualities = pairs.reads.symbols[low:high], pairs.reads.qualities[low:high]
        prior = Prior(room.automaton, room.starts, room.weights[: len(truth)])
        for position in range(len(truth)):
            for base in range(4):
                is_unknown = truth[position] == UNKNOWN
                prior.weights[position, base] = 0.25 if is_unknown else truth[position] == base
        pair_hmm.fill_profile(noise, read, qualities, work.profile)
        if trellis.run_forward(prior, Ends(0, len(read), _SPREAD), len(read), work) < 0:
            continue  # they are not related after all
        trellis.run_backward(prior, True, work)
        trellis.count_events(read, qualities, work, events)
        for position in range(len(truth)):
            for kind in range(len(KINDS)):
                by_column[pairs.columns[number] + position, kind] += work.errors[position, kind]
