import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.reads import forward
from dnacodec.reads.errors import Rates
from dnacodec.reads.forward import BAND, FIRST, OUTSIDE, PAD, STATE
from dnacodec.runtime.jit import kernel


def plain_step(model, read, inside, outside, base):
    """The recursion as forward.py states it, with no band and no scaling."""
    after, left = np.zeros(len(inside)), 0
    for j, weight in enumerate(inside):
        leaving = model.leaving if j < len(read) - model.tail else model.leaving_late
        left += weight * (1 - model.deletion if j == len(read) else leaving)
        after[j] = model.deletion * weight
        if j:
            before = [inside[j - back] if j >= back else 0 for back in (1, 2, 3)]
            ready = np.dot([1, model.insertion, model.burst], before) + model.entering * outside
            after[j] += ready * (model.match if read[j - 1] == base else model.mismatch)
    return after, outside + left


@kernel
def step(model, read, profile, state, base, out):
    forward.fill_profile(model, read, profile)
    totals = forward.weigh(model, state, profile, 0, 0)
    forward.advance(model, state, profile[base], 0, 0, np.float32(1), out)
    out[OUTSIDE] = totals[4]
    return totals


@given(st.lists(st.integers(0, 3), max_size=BAND - 1), st.lists(st.integers(0, 3), max_size=12))
def test_the_band_agrees_with_the_plain_recursion(read, prefix):
    model, read = forward.model_of(Rates(0.05, 0.03, 0.08)), np.array(read, np.uint8)
    profile = np.empty((5, len(read) + 2 * PAD + 1), np.float32)
    inside, outside, state = np.eye(len(read) + 1)[0], 0.02, np.zeros(STATE, np.float32)
    state[FIRST], state[OUTSIDE] = 1, outside
    for base in prefix:
        after = np.zeros(STATE, np.float32)
        totals = step(model, read, profile, state, base, after)
        options = [plain_step(model, read, inside, outside, other) for other in range(4)]
        assert totals[:4] == pytest.approx([g.sum() + left for g, left in options], rel=1e-3)
        (inside, outside), state = options[base], after
        assert state[FIRST:][: len(inside)] == pytest.approx(inside, rel=1e-3, abs=1e-20)
