import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strands import Strands, levelled

from dnacodec.decoder import session as loop
from dnacodec.decoder.sections import section_of
from dnacodec.decoder.state import ALONE
from dnacodec.decoder.store import ReadStore
from dnacodec.design.profiles import PROFILES
from dnacodec.format.blocks import CHECKSUM_SIZE
from dnacodec.format.header import Header
from dnacodec.sequences import UNKNOWN, UNLABELLED, offsets_of


def mutated(strands, seed, copies, errors, breaks):
    """Valid strands, misread, broken, joined again at random, and with labels of every kind."""
    rng, rates = np.random.default_rng(seed), dict.fromkeys(["insertion", "deletion"], errors)
    pool = strands.labelled(copies=copies, break_rate=breaks, substitution=errors, **rates)
    pool = pool.take(
        np.arange(pool.fragments), rng.random(pool.fragments) < 0.3 * (not pool.binary)
    )
    pool.symbols[rng.random(len(pool.symbols)) < errors] = UNKNOWN
    starts = np.flatnonzero(rng.random(pool.fragments) < rng.choice([0.1, 0.9, 1]))
    lengths = np.diff(pool.offsets[np.append(starts, pool.fragments)])
    kinds = [
        pool.labels[starts],
        rng.integers(0, 99, len(starts)),
        np.full(len(starts), UNLABELLED),
    ]
    labels = np.choose(rng.choice(rng.choice(3, 2), len(starts)), kinds).astype(np.int32)
    return pool._replace(
        symbols=pool.symbols[: lengths.sum()], offsets=offsets_of(lengths), labels=labels
    )


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)  # each is a whole restore
@given(
    st.sampled_from([name for name in PROFILES if name != "paper"]),
    st.sampled_from([None, "ACG,T", "ACGTT" * 51 + "," + "GGA" * 40]),
    st.sampled_from([1, 1, 2, 8]),
    st.sampled_from([0, 0.001, 0.01, 0.05]),
    st.sampled_from([0, 0.003, 0.02]),
    st.integers(0, 10**6),
)
def test_mutated_strands_keep_the_kernels_in_bounds(profile, flanks, copies, errors, breaks, seed):
    scheme = levelled(profile) if seed % 2 else profile
    strands = Strands(scheme, 300, None if profile.startswith("torn") else flanks, seed)
    pool = mutated(strands, seed, copies, errors, breaks)
    reads = ReadStore()
    reads.add(pool)
    section = section_of(Header(strands.scheme, 300 + CHECKSUM_SIZE), range(1), True, reads)
    with loop.decode(section, [0], True, ALONE) as restored:
        (outcome,) = restored.outcomes
    assert outcome.payload in (None, np.random.default_rng(seed).bytes(300))
    assert restored.stats.placements or errors + breaks >= 0.01 or not pool.fragments
