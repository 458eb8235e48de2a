import random
from collections import Counter
from pathlib import Path

import pytest
from helpers import junk, make_file, reverse_complement

import dnacodec

RNG = random.Random(1)
FORWARD, REVERSE = junk(RNG, 20), junk(RNG, 20)


def strand(forward=FORWARD, changed=()):
    lead = [reverse_complement(base) if at in changed else base for at, base in enumerate(forward)]
    return "".join(lead) + junk(RNG, 60) + reverse_complement(REVERSE)


def test_near_matches_are_amplified_less_and_the_rest_is_carried_over():
    yields = {
        strand(): 1,
        reverse_complement("ACGT" + strand()): 1,
        strand(changed=[3]): 0.5,
        strand(changed=[19]): 0.1,
        strand(forward=junk(RNG, 20)): 0.001,
    }
    pool = make_file("\n".join([*yields] * 20).encode())
    dnacodec.degrade(pool, "a.txt", pcr=(FORWARD, REVERSE), copies=1000, seed=1)
    counts = Counter(Path("a.txt").read_text().split())
    for each, share in yields.items():
        copies = counts[each] + counts[reverse_complement(each)]
        assert copies == pytest.approx(20_000 * share, abs=4 * (20_000 * share) ** 0.5)


def test_it_takes_two_primers():
    with pytest.raises(dnacodec.UsageError, match="two primers"):
        dnacodec.degrade(make_file(b"ACGT"), "a.txt", pcr="ACGT,")
