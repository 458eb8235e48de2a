import hashlib

from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import alphabets
from dnacodec.codes.shape import Shape
from dnacodec.format import blocks
from dnacodec.format.scheme import Scheme
from dnacodec.pool import UNKNOWN


@given(
    st.integers(1, 60),
    st.integers(1, 9),
    st.integers(1, 3),
    st.sampled_from(["staircase", "compact"]),
    st.sampled_from(["binary", "dna"]),
    st.integers(0, 40_000),
    st.binary(min_size=16, max_size=300),
)
def test_a_block_of_any_code_survives_a_lost_strand(
    d_sec, m, layers, parity, alphabet, spare, payload
):
    scheme = Scheme(Shape(d_sec, m, layers, parity), alphabet, False, spare, salt=7)
    strands = blocks.encode(scheme, 0, payload).copy()
    strands[0] = UNKNOWN
    block = scheme.block(0, blocks.CHECKSUM_SIZE + len(payload))
    assert blocks.decode(scheme, block, alphabets.to_bits(alphabet, strands)).payload == payload


def test_later_blocks_are_frozen():
    """The frozen archives are too small to have a second block."""
    digest = hashlib.sha256()
    for d_sec, m, alphabet in [(42, 42, "dna"), (32, 7, "dna-constrained")]:
        scheme = Scheme(Shape(d_sec, m, 2, "compact", False), alphabet, True, 1100, salt=99)
        digest.update(blocks.encode(scheme, 3, bytes(range(256)) * 2100).tobytes())
    assert digest.hexdigest()[:16] == "8551f2c43d033139"
