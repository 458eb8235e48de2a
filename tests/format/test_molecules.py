import random

import numpy as np
import pytest
from helpers import PRIMERS
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.format import molecules


@given(st.integers(1, 400), st.integers(0, 40), st.integers(1, 30))
def test_each_strand_lies_in_one_of_the_fewest_molecules(data, headers, each):
    tables = molecules.lay_out(data, headers, each)
    slots = np.concatenate([table.ravel() for table in tables])
    assert slots[slots >= 0].tolist() == list(range(data))
    assert (~slots[slots < 0]).tolist() == list(range(headers))
    sizes = [len(row) for table in tables for row in table]
    assert len(sizes) == -(-(data + headers) // each) and max(sizes) <= each
    assert max(sizes) - min(sizes) <= 1


@pytest.mark.parametrize(("join", "longest"), [(2080, 1673), (2081, 2081)])
def test_the_primers_count_towards_a_molecules_length(join, longest):
    written = dnacodec.encode(random.Random(0).randbytes(4000), "long", join=join, primers=PRIMERS)
    assert max(map(len, written)) == longest


def test_the_header_is_spread_along_the_molecules():
    (table,) = molecules.lay_out(120, 20, 7)
    assert (table < 0).sum(axis=1).tolist() == [1] * 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format_version": 1}, "need format 2"),
        ({"profile": "torn-light"}, "need a DNA alphabet"),
        ({"profile": "long", "join": 300}, "a molecule's length"),
        ({"d_sec": 24, "m": 2, "layers": 3, "join": 3000}, "too short to join|cannot be joined"),
    ],
)
def test_what_cannot_be_joined_is_refused(options, cause):
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.encode(b"abc", **{"join": 3000, **options})
