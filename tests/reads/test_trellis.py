"""The banded, scaled kernels against the pair HMM written out plainly."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.qualities import NO_QUALITIES
from dnacodec.reads import pair_hmm, trellis
from dnacodec.reads.noise import CALM, ERRED, Rates, independent
from dnacodec.runtime.jit import kernel

NOISE = independent(Rates(0.03, 0.02, 0.04))
NOISE.chances[ERRED] = np.array([0.05, 0.06, 0.3])[:, None]


def plain_ratio(strand, read):
    """P(read | strand) / P(read | chance), with at most two insertions in a row."""

    @cache
    def onward(i, j, state, inserted):
        if i == len(strand):
            return float(j == len(read))
        substitution, insertion, deletion = NOISE.chances[state, :, 0].tolist()
        weight = deletion * onward(i + 1, j, ERRED, 0)
        if j < len(read):
            if inserted < 2:
                weight += insertion * onward(i, j + 1, ERRED, inserted + 1)
            if read[j] == strand[i]:
                right = 1 - substitution - insertion - deletion
                weight += 4 * right * onward(i + 1, j + 1, CALM, 0)
            else:
                weight += 4 * substitution / 3 * onward(i + 1, j + 1, ERRED, 0)
        return weight

    return onward(0, 0, CALM, 0)


@kernel
def run(noise, read, qualities, prior, ends, work):
    pair_hmm.fill_profile(noise, read, qualities, work.profile)
    bits = trellis.run_forward(prior, ends, len(read), work)
    trellis.run_backward(prior, False, work)
    return bits


@given(st.lists(st.integers(0, 3), min_size=3, max_size=7), st.integers(0, 1000))
def test_the_odds_and_the_posterior_are_those_of_summing_over_every_strand(read, seed):
    weights = np.random.default_rng(seed).dirichlet(np.ones(4), 4).astype(np.float32)
    joint = np.zeros((4, 4))
    for strand in product(range(4), repeat=4):
        joint[range(4), strand] += weights[range(4), strand].prod() * plain_ratio(strand, read)
    prior, work = trellis.Prior(trellis.FREE, np.zeros(4, int), weights), trellis.scratch(4, 1, 7)
    ends = trellis.Ends(0, len(read), 0.0)
    bits = run(NOISE, np.array(read, np.uint8), NO_QUALITIES, prior, ends, work)
    assert 2**bits == pytest.approx(joint[0].sum(), rel=1e-3)
    assert work.posterior[:4] == pytest.approx(joint / joint[0].sum(), abs=1e-3)
