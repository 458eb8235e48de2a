import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec import NestedVT, formulas


@given(st.integers(1, 10**6))
def test_parity_lengths(k):
    assert formulas.parity_length(k) == np.ceil((1 + np.sqrt(1 + 8 * k)) / 2)
    assert formulas.sloane_parity_length(k) == np.ceil(np.sqrt(2 * k + 9 / 4) + 1 / 2)


@given(st.integers(36, 400), st.integers(2, 4), st.integers(1, 4))
def test_theorem_2_bounds_the_exact_rate(d_sec, m, layers):
    low, high = formulas.rate_bounds(d_sec, m, layers)
    assert low <= formulas.rate(d_sec, m, layers) == NestedVT(d_sec, m, layers).rate <= high


def test_capacity():
    assert formulas.capacity(0.05) == pytest.approx(0.951229)
