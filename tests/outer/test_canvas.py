import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from strands import Strands

from dnacodec.codes.shape import Shape
from dnacodec.format.layout import Parity
from dnacodec.format.scheme import Scheme
from dnacodec.outer import canvas as canvases
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, COVERED, HEAVIEST, WEIGHT_BITS


def placement(strand, column, symbols, weight):
    cells = (COVERED | weight << 2 | np.array(symbols)).astype(np.uint8)
    one = stretches.Stretches(np.zeros(1, stretches.STRETCH), cells)
    one.places[["strand", "column", "length"]] = strand, column, len(cells)
    one.places["placer"] = stretches.MAPPED
    return one


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, HEAVIEST)), min_size=1, max_size=8))
def test_the_heavier_evidence_wins_and_a_tie_is_an_erasure(votes):
    canvas, held, weight = canvases.Canvas(np.zeros((1, 3), np.uint8), 0), 0, 0
    for symbol, offered in votes:
        canvases.paint(canvas, placement(0, 1, [symbol], offered))
        if symbol == held:
            weight = min(weight + offered, HEAVIEST)
        else:
            held, weight = symbol if offered > weight else held, abs(weight - offered)
    assert canvas.cells[0].tolist() == [0, COVERED | weight << 2 | held, 0]


def test_another_strand_clashes_and_a_misread_does_not():
    strands = Strands("tube", 500)
    misread = strands.rows[0] ^ (np.arange(1008) % 20 == 0)
    offered = [placement(0, 0, row, CHECKED) for row in (strands.rows[0], misread, strands.rows[1])]
    assert [canvases.paint(strands.canvas, one) for one in offered] == [0, 0, 1]


@given(st.sampled_from([None, "ACGTA,GGC"]), st.integers(0, 10**6), st.integers(0, 12))
def test_a_strand_is_open_if_it_lacks_more_than_primers(flanks, seed, holes):
    strands = Strands("decay", 100, flanks, seed)
    cells, lead = strands.canvas.cells, strands.scheme.lead
    cells[:] = COVERED | CHECKED << 2 | strands.rows
    for row, column, length in strands.rng.integers(0, [3, 160, 30], (holes, 3)):
        cells[row, column : column + length] = strands.rng.choice([0, COVERED])
    shown = canvases.open_strands(strands.canvas, strands.scheme)
    is_open = (cells[:, lead : lead + 152] & WEIGHT_BITS == 0).any(axis=1)
    assert shown.places["strand"].tolist() == np.flatnonzero(is_open).tolist()
    assert (shown.cells == cells[is_open].ravel()).all()


@given(st.sampled_from([(48, "dna"), (42, "dna"), (15, "dna"), (30, "binary")]), st.integers(0, 99))
def test_what_is_revealed_is_true_and_outlasts_any_vote(code, seed):
    shape = Shape(code[0], 7, 2, "compact", rooted=False)
    strands = Strands(Scheme(shape, code[1], False, Parity(0, (9, 9)), version=2), 200, seed=seed)
    strands.reveal(1)
    is_known = strands.canvas.cells == WEIGHT_BITS | strands.rows
    assert (is_known | (strands.canvas.cells == 0)).all()
    assert 0.3 < is_known.mean() <= 0.5
    for _ in range(2):
        strands.paint(placement(strands.numbers[0], 0, strands.rows[0] ^ 1, HEAVIEST))
    assert (strands.canvas.cells[0] == COVERED | WEIGHT_BITS | strands.rows[0])[is_known[0]].all()


def test_a_decoding_replaces_all_but_known_cells_where_it_is_not_blank():
    held = placement(0, 0, [1, 1, 1], 12).cells
    held[2] |= WEIGHT_BITS
    canvas, decoded = canvases.Canvas(held[None].copy(), 0), placement(0, 0, [2, 2, 2], 7)
    decoded.cells[1] = 0
    canvases.overwrite(canvas, decoded)
    assert canvas.cells[0].tolist() == [decoded.cells[0], held[1], held[2]]
