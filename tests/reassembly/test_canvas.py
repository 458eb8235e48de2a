import numpy as np

from dnacodec.profiles import PROFILES
from dnacodec.reassembly.canvas import blank, paint


def test_the_heavier_evidence_wins_and_a_tie_is_an_erasure():
    canvas = blank(PROFILES["tube"].scheme, 0, 1)
    votes = [(0, 0, 4), (1, 0, 8), (0, 1, 4), (1, 1, 4)]  # a base, its column, its weight
    strokes = np.array([[0, base, 1, 0, 0, column, weight] for base, column, weight in votes])
    paint(canvas, np.arange(4, dtype=np.uint8), strokes)
    assert (canvas.symbols[0, 0], *canvas.weight[0, :2]) == (1, 4, 0)
