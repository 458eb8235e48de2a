from forgery import refused_or_restored, with_header
from hypothesis import given
from hypothesis import strategies as st


@given(st.integers(1, 21), st.binary(min_size=1, max_size=6))
def test_fuzzed_headers(at, edit):
    assert not refused_or_restored(with_header(at, edit))
