"""Designing primer pairs: random primers are kept if they suit all that were kept before."""

from collections import Counter
from collections.abc import Iterator
from math import ceil, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dnacodec.codes.alphabets import parse_bases, to_letters
from dnacodec.design import primer_rules as rules
from dnacodec.design.primer_rules import LENGTH, Pair, melting_temperature, mirrored, stretches

MOST_PAIRS = 10_000  # their ends are then in one strand of 200 nt in three
# Designed primers keep further from the rules than they must, since that costs only time.
_MELTING = 57, 60  # °C
_OCCUPIED = 0.15  # the share of all stretches of the banned length that the primers may use up
_SHORTEST_BANNED = 6  # bases
_MATES_PAIRING = 5  # bases in a row that the two primers of one PCR must not be able to pair
_MOST_STACKS = 4  # in a dimer of one PCR, however they are scattered
_LEAST_FOLDING = 1  # kcal/mol that any hairpin must cost at 37 °C
_WINDOW, _MOST_GC = 5, 3  # bases: a stretch that is richer makes a firm dimer, though it is short
_DRAWN = 4096


def pairs(count: int, seed: int) -> Iterator[Pair]:
    """Yield so many pairs, which break no rule, alone or together."""
    shared = max(ceil(log(4 * count * LENGTH / _OCCUPIED, 4) - 0.25), _SHORTEST_BANNED)
    shared, used = min(shared, rules.MOST_SHARED + 1), set[str]()
    kept = np.empty((2 * count, LENGTH), np.uint8)
    candidates = _candidates(np.random.default_rng(seed))

    def next_primer(number: int, mate: str = "") -> str:
        pairing = stretches(mirrored(mate), _MATES_PAIRING)
        for primer in candidates:
            own = stretches(primer, shared)
            if own & used or stretches(primer, _MATES_PAIRING) & pairing or not _is_good(primer):
                continue
            if max(_stacks(primer, primer), _stacks(primer, mate)) > _MOST_STACKS:
                continue
            kept[number] = parse_bases(primer)
            if (np.count_nonzero(kept[:number] != kept[number], axis=1) >= rules.LEAST_APART).all():
                used.update(own, map(mirrored, own))
                return primer
        raise AssertionError("there is no end of candidates")

    for number in range(count):
        forward = next_primer(2 * number)
        yield Pair(f"pair{number + 1}", forward, next_primer(2 * number + 1, forward))


def _candidates(rng: np.random.Generator) -> Iterator[str]:
    """Yield random primers that end in G or C, which holds the 3′ end in place."""
    while True:
        drawn = rng.integers(0, 4, (_DRAWN, LENGTH), np.uint8)
        drawn[:, -1] = rng.integers(1, 3, _DRAWN)
        is_gc = np.isin(drawn, (1, 2))
        richest = sliding_window_view(is_gc, _WINDOW, axis=1).sum(axis=2).max(axis=1)
        is_even = (abs(is_gc.sum(axis=1) - LENGTH // 2) <= 1) & (richest <= _MOST_GC)
        # A run at the 3′ end would go on into the strand.
        yield from map(to_letters, drawn[is_even & (drawn[:, -1] != drawn[:, -2])])


def _stacks(first: str, second: str) -> int:
    """The most neighbouring base pairs that two primers can form, with mismatches but no gap."""
    partner = mirrored(second)
    shifts = Counter(
        i - j
        for i in range(len(first) - 1)
        for j in range(len(partner) - 1)
        if first[i : i + 2] == partner[j : j + 2]
    )
    return max(shifts.values(), default=0)


def _is_good(primer: str) -> bool:
    import seqfold

    is_sound = next(rules.faults_of(primer), None) is None
    is_sound = is_sound and _MELTING[0] <= melting_temperature(primer) <= _MELTING[1]
    return is_sound and bool(seqfold.dg(primer) > _LEAST_FOLDING)
