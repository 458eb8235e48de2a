from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strands import Strands, levelled

from dnacodec.decoder.session import FINAL, MEASURING, QUICK, Session
from dnacodec.decoder.state import ALONE
from dnacodec.design.choosing import Options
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
    with session_for(strands, 300) as session:
        session.add([pool])
        session.solve(MEASURING)
        (outcome,) = session.outcomes()
    assert outcome.payload in (None, np.random.default_rng(seed).bytes(300))
    assert session.stats.placements or errors + breaks >= 0.01 or not pool.fragments


def session_for(strands, size):
    return closing(Session(Header(strands.scheme, size + CHECKSUM_SIZE), [0], ALONE))


def reads_of(strands, **damage):
    pool = strands.labelled(**damage)
    pool = pool.take(
        strands.rng.permutation(pool.fragments), strands.rng.random(pool.fragments) < 0.5
    )
    return pool._replace(labels=np.full_like(pool.labels, UNLABELLED))


def test_reads_may_come_in_parts():
    strands = Strands("oligo", 3000)
    first, second = np.array_split(np.arange((reads := reads_of(strands)).fragments), 2)
    with session_for(strands, 3000) as session:
        session.add([reads.take(first)])
        session.solve(FINAL)
        assert session.is_exhausted and not session.is_restored
        session.add([reads.take(second)])
        session.solve(QUICK)
        assert session.is_restored and session.stats.placed == reads.fragments


def test_a_thinned_session_has_a_share_of_the_reads_and_changes_nothing():
    strands = Strands("oligo", 20_000)
    with session_for(strands, 20_000) as session:
        session.add([reads_of(strands, loss=0.4)])
        session.solve(FINAL)
        before = next(session.outcomes()).report
        with closing(session.thinned(0.5, 0)) as fewer:
            fewer.solve(FINAL)
            thinned = next(fewer.outcomes()).report
        assert thinned.missing_strands / thinned.strands == pytest.approx(0.7, abs=0.06)
        assert next(session.outcomes()).report == before


ERRORS = {"substitution": 0.004, "insertion": 0.003, "deletion": 0.004}


def joined_in(pool, each):
    offsets = np.append(pool.offsets[:-1:each], pool.offsets[-1])
    return pool._replace(offsets=offsets, labels=pool.labels[::each].copy())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "damage", "each"),
    [
        ({"profile": "decay", "redundancy": 0.06, "strand_length": 1000}, {}, 1),
        ({"profile": "tube-harsh", "redundancy": 0.06}, {"break_rate": 0.003}, 1),
        ({"profile": "nanopore", "redundancy": 0.05}, {}, 15),
    ],
    ids=["long", "long and broken", "joined"],
)
def test_one_noisy_read_of_each_strand_is_enough_whatever_its_length(code, damage, each):
    scheme = Options(version=2, **code).scheme_for(12_000)
    strands = Strands(scheme, 12_000)
    with session_for(strands, 12_000) as session:
        session.add([joined_in(reads_of(strands, **ERRORS, **damage), each)])
        session.solve(QUICK)
        assert not session.is_restored
        session.solve(FINAL)
        assert next(session.outcomes()).payload == np.random.default_rng(0).bytes(12_000)
        off = 0.4 if each == 1 else 0.5  # an indel near a joint passes for the strand's end
        assert session.state.noise.rates == pytest.approx(tuple(ERRORS.values()), rel=off)
