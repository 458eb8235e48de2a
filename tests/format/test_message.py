import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dnacodec import FormatError, UsageError
from dnacodec.codes.shape import Shape
from dnacodec.format import message
from dnacodec.format.layout import Parity
from dnacodec.format.scheme import Scheme, can_address

sizes = st.integers(0, 15).flatmap(lambda bits: st.integers(1 << bits, (2 << bits) - 1))
parities = st.builds(
    Parity,
    st.integers(0, 40_000),
    st.one_of(st.just((0,)), st.lists(st.integers(1, 63), min_size=1, max_size=5).map(tuple)),
    st.integers(0, 3),
    st.integers(0, 32),
)


@given(sizes, st.data(), parities, st.integers(0, 2**32 - 1), st.integers(0, 2**36 + 2**19))
def test_any_scheme_of_format_2_comes_back(d_sec, data, parity, salt, size):
    m, layers = data.draw(st.integers(1, 65535 // d_sec)), data.draw(st.sampled_from([2, 2, 3]))
    try:
        shape = Shape(d_sec, m, layers, data.draw(st.sampled_from(["compact", "staircase"])))
        scheme = Scheme(shape, "dna", can_address(shape, "dna"), parity, 3, 2, salt, version=2)
    except UsageError:
        assume(False)
    assert message.read(message.write(scheme, size)) == (scheme, size)


def test_a_changed_byte_is_noticed():
    shape = Shape(48, 6, 2, "compact", rooted=False)
    raw = message.write(Scheme(shape, "dna", True, Parity(9, (5, 3)), version=2), 99)
    assert len(raw) == 26 and raw[0] == 2
    with pytest.raises(FormatError, match="checksum"):
        message.read(raw[:5] + b"\xff" + raw[6:])
