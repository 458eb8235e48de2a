import numpy as np
import pytest
from helpers import PRIMERS
from hypothesis import given
from hypothesis import strategies as st
from strands import Strands, pool_of, unplaced

from dnacodec.reassembly.mixed import windows
from dnacodec.reassembly.mixed.locate import BOLD, SURE, locate


def surely(strands, pool):
    return locate(windows.of_strands(strands.scheme, strands.numbers), pool, SURE, 0)


def boldly(strands, pool):
    index = windows.of_gaps(strands.scheme, strands.numbers, strands.gaps())
    return locate(index, pool, BOLD, len(pool.symbols))


@given(
    st.sampled_from(["tube", "tube-harsh", "torn-heavy", "oligo", "decay"]),
    st.integers(0, 10**6),
    st.floats(0, 0.1),
    st.floats(0.9, 1),
    st.booleans(),
)
def test_a_long_piece_is_placed_where_it_was_cut(profile, seed, begin, end, flip):
    binary = profile.startswith("torn")
    strands, flip = Strands(profile, 2000, None if binary else PRIMERS, seed), flip and not binary
    strand = int(strands.rng.integers(len(strands.rows)))
    low, high = (round(share * strands.scheme.width) for share in (begin, end))
    piece = strands.rows[strand, low:high]
    placed = surely(strands, pool_of([3 - piece[::-1] if flip else piece], binary))
    assert placed.places[["strand", "column", "flip"]].tolist() == [(strand, low, flip)]
    assert (placed.cells & 3).tolist() == piece.tolist()


def test_each_strand_of_a_chimera_is_placed():
    strands = Strands("oligo", 2000, PRIMERS)
    rows = [row if number % 3 else 3 - row[::-1] for number, row in enumerate(strands.rows[:20])]
    placed = surely(strands, pool_of([np.concatenate(rows)]))
    assert set(placed.places["strand"]) == set(range(20))
    assert strands.paint(placed) == (20 / len(strands.rows), 0)


def test_foreign_dna_is_seldom_placed():
    strands = Strands("tube", 100_000)
    foreign = pool_of(strands.rng.integers(0, 4, (5000, 200)))
    assert len(surely(strands, foreign).places) <= 5000 / 2**SURE.margin


@pytest.mark.parametrize(
    ("profile", "damage", "sure", "bold", "wrong"),
    [
        ("tube", {"break_rate": 0.003}, 0.9, 0.93, 0.0002),
        (
            "tube",
            {"break_rate": 0.003, "insertion": 0.001, "deletion": 0.001},
            0.845,
            0.875,
            0.0035,
        ),
        ("tube-harsh", {"break_rate": 0.009}, 0.845, 0.905, 0.0002),
        ("torn-heavy", {"alpha": 0.1}, 0.61, 0.725, 0.0002),
        ("oligo", {"scenario": "illumina"}, 0.905, 0.92, 0.0015),
    ],
)
def test_floors(profile, damage, sure, bold, wrong):
    """Shares of all symbols. Reed-Solomon would hide a placer that fell below them."""
    strands = Strands(profile, 100_000)
    pool = strands.mixed(**damage)
    first = strands.paint(placed := surely(strands, pool))
    second = strands.paint(boldly(strands, unplaced(pool, placed)))
    assert first.right >= sure and second.right >= bold and second.wrong <= wrong
