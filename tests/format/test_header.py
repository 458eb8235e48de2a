from pathlib import Path

import pytest
from forgery import hello, refused_or_restored, with_header
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.parametrize("version", [1, 2])


def test_the_header_that_is_fuzzed_restores_as_it_is(version):
    assert refused_or_restored(with_header(version, 0, b""))


@pytest.mark.slow
@given(st.integers(0, 21), st.binary(min_size=1, max_size=6))
def test_fuzzed_headers(version, at, edit):
    restored = refused_or_restored(with_header(version, at, edit))
    assert not restored or Path("out/stdin").read_bytes() == b"hello\n"


@pytest.mark.parametrize("bit", range(8 * 22))
def test_a_header_with_one_bit_changed(version, bit):
    changed = bytes([hello(version)[0][bit // 8] ^ 1 << bit % 8])
    restored = refused_or_restored(with_header(version, bit // 8, changed))
    assert not restored or Path("out/stdin").read_bytes() == b"hello\n"
