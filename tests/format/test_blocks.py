import hashlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import reed_solomon
from dnacodec.codes.shape import Shape
from dnacodec.format import blocks
from dnacodec.format.layout import Parity
from dnacodec.format.scheme import Scheme
from dnacodec.sequences import UNKNOWN


@given(
    st.integers(1, 60),
    st.integers(1, 9),
    st.integers(1, 3),
    st.sampled_from(["staircase", "compact"]),
    st.sampled_from(["binary", "dna"]),
    st.integers(0, 40_000),
    st.one_of(st.just([0]), st.lists(st.integers(1, 50), min_size=1, max_size=5)),
    st.binary(min_size=16, max_size=300),
)
def test_a_block_of_any_code_survives_a_lost_strand(
    d_sec, m, layers, style, alphabet, redundancy, levels, payload
):
    parity = Parity(redundancy, tuple(levels))
    scheme = Scheme(Shape(d_sec, m, layers, style), alphabet, False, parity, salt=7, version=2)
    strands = blocks.encode(scheme, 0, payload).copy()
    strands[0] = UNKNOWN
    block = scheme.block(0, blocks.CHECKSUM_SIZE + len(payload))
    received, repaired = blocks.receive(scheme, block, strands), []
    for level in block.levels:
        symbols, erased = (np.array(array[level.places]) for array in received)
        reed_solomon.decode(symbols, erased, level.codewords, level.parity)
        repaired.append(symbols)
    assert blocks.payload_of(scheme, block, repaired) == payload


def test_later_blocks_are_frozen():
    """The frozen archives are too small to have a second block."""
    digest = hashlib.sha256()
    for d_sec, m, alphabet in [(42, 42, "dna"), (32, 7, "dna-constrained")]:
        scheme = Scheme(Shape(d_sec, m, 2, "compact", False), alphabet, True, Parity(1100), salt=99)
        digest.update(blocks.encode(scheme, 3, bytes(range(256)) * 2100).tobytes())
    assert digest.hexdigest()[:16] == "8551f2c43d033139"
