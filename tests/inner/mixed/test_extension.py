import numpy as np
import pytest
from helpers import PRIMERS
from hypothesis import given
from hypothesis import strategies as st
from strands import Strands, levelled, pool_of, unplaced

from dnacodec.inner.mixed import contests
from dnacodec.inner.mixed.evidence import BOLD, IN_GAPS, SURE
from dnacodec.inner.mixed.index import Seeds
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.outer.cells import CHECKED, COVERED
from dnacodec.outer.stretches import placements_of


def one_round(strands, pool):
    index = strands.index(Seeds.ENDS | Seeds.ANCHORS)
    offered = map_reads(index, pool, BOLD, len(pool.symbols))
    return offered.where(contests.granted(index.canvas, offered))


@given(st.sampled_from([None, PRIMERS]), st.integers(0, 10**6), st.integers(0, 2), st.booleans())
def test_a_piece_joins_the_end_that_it_broke_from(flanks, seed, which, flip):
    strands = Strands("tube-harsh", 300, flanks, seed)
    strands.canvas.cells[:] = COVERED | CHECKED << 2 | strands.rows
    start = int(strands.rng.integers(strands.scheme.width - 200))
    strands.canvas.cells[1, start : start + 200] = 0
    low, high = np.array([(0, 90), (110, 200), (0, 200)][which]) + start
    piece = strands.rows[1, low:high]
    placed = one_round(strands, pool_of([3 - piece[::-1] if flip else piece]))
    assert placed.places[["strand", "column"]].tolist() == [(1, low)]
    assert (placed.cells & 3).tolist() == piece.tolist()


def test_of_two_fragments_that_contradict_each_other_the_better_is_granted():
    strands = Strands("tube", 300)
    strands.canvas.cells[:] = COVERED | CHECKED << 2 | strands.rows
    true = strands.rows[0, 100:180]
    pool, zeros = pool_of([true, true ^ 1, true]), np.zeros(3, int)
    offered = placements_of(pool, np.arange(3), zeros + strands.numbers[0], zeros + 100, CHECKED)
    offered.places["evidence"] = 30, 25, 20
    assert contests.granted(strands.index(Seeds.ENDS).canvas, offered).tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("profile", "damage", "right", "wrong"),
    [
        ("tube", {"break_rate": 0.003}, 0.995, 0.0005),
        ("tube", {"break_rate": 0.005}, 0.978, 0.002),
        ("tube-harsh", {"break_rate": 0.009}, 0.98, 0.0015),
        ("torn-heavy", {"alpha": 0.1}, 0.87, 0.0025),
    ],
)
def test_floors(profile, damage, right, wrong):
    """Shares of all symbols. Reed-Solomon would hide a placer that fell below them."""
    strands = Strands(profile, 100_000)
    pool = strands.mixed(**damage)
    strands.paint(placed := map_reads(strands.index(), pool, SURE))
    pool, index = unplaced(pool, placed), strands.index(Seeds.ROWS)
    strands.paint(placed := map_reads(index, pool, IN_GAPS, len(pool.symbols)))
    for _ in range(5):
        pool = unplaced(pool, placed)
        shares = strands.paint(placed := one_round(strands, pool))
    assert shares.right >= right and shares.wrong <= wrong


@given(st.sampled_from(["tube", "torn-medium"]), st.integers(0, 10**6), st.booleans())
def test_anchors_place_a_piece_anywhere_in_a_hole(profile, seed, flip):
    strands = Strands(levelled(profile), 3000, seed=seed)
    strands.reveal(0, 1, 2, 3)
    low = int(strands.rng.integers(1, 800))
    piece = strands.rows[2, low : low + (128 if strands.scheme.binary else 64)]
    oriented = 3 - piece[::-1] if flip and not strands.scheme.binary else piece
    placed = one_round(strands, pool_of([oriented], strands.scheme.binary))
    assert placed.places[["strand", "column"]].tolist() == [(strands.numbers[2], low)]
