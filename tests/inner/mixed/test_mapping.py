import numpy as np
import pytest
from helpers import PRIMERS
from strands import Strands, pool_of, unplaced

from dnacodec.inner.mixed.evidence import IN_GAPS, SURE
from dnacodec.inner.mixed.index import Seeds
from dnacodec.inner.mixed.mapping import map_reads


def surely(strands, pool):
    return map_reads(strands.index(), pool, SURE)


def boldly(strands, pool):
    index = strands.index(Seeds.ROWS)
    return map_reads(index, pool, IN_GAPS, len(pool.symbols))


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["tube", "tube-harsh", "torn-heavy", "oligo", "decay"])
def test_long_pieces_are_placed_where_they_were_cut(profile):
    """The search ends at a chain with ample evidence, which is luck for about one in 1000."""
    binary, count = profile.startswith("torn"), 5000
    strands = Strands(profile, 20_000, None if binary else PRIMERS)
    rng, width = strands.rng, strands.scheme.width
    truth, pieces = set(), []
    for fragment in range(count):
        strand, flip = int(rng.integers(len(strands.rows))), not binary and rng.random() < 0.5
        low, high = int(rng.integers(width // 10)), width - int(rng.integers(width // 10))
        piece = strands.rows[strand, low:high]
        truth.add((fragment, strand, flip, high))
        pieces.append(3 - piece[::-1] if flip else piece)
    placed = surely(strands, pool_of(pieces, binary))
    places = placed.places[["fragment", "strand", "flip", "column", "length"]].tolist()
    found = {(*where, column + length) for *where, column, length in places}
    assert len(truth - found) <= count / 500 and len(found - truth) <= count / 500
    assert strands.paint(placed)[1] == pytest.approx(0, abs=0.001)


def test_each_strand_of_a_chimera_is_placed():
    strands = Strands("oligo", 2000, PRIMERS)
    rows = [row if number % 3 else 3 - row[::-1] for number, row in enumerate(strands.rows[:20])]
    placed = surely(strands, pool_of([np.concatenate(rows)]))
    assert set(placed.places["strand"]) == set(range(20))
    assert strands.paint(placed) == (20 / len(strands.rows), 0)


def test_foreign_dna_is_seldom_placed():
    strands = Strands("tube", 100_000)
    foreign = pool_of(strands.rng.integers(0, 4, (5000, 200)))
    assert len(surely(strands, foreign).places) <= 5000 / 2**SURE.spare_bits < 20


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
        ("torn-heavy", {"alpha": 0.1}, 0.61, 0.785, 0.0005),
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
