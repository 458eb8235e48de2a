import numpy as np
import pytest
from strands import Strands, levelled

from dnacodec.format.leaves import leaves_of
from dnacodec.outer import audit, stretches
from dnacodec.outer.cells import COVERED, DOUBTFUL, LIKELY, WEIGHT_BITS
from dnacodec.reads.noise import USUAL


def audited(symbols_of, weights):
    strands = Strands(levelled("tube"), 2000)
    strands.reveal(0, 1, 2)
    cells = (COVERED | np.array(weights) << 2 | symbols_of(strands.rows)).astype(np.uint8)
    placement = stretches.Stretches(np.zeros(1, stretches.STRETCH), cells)
    fields = ["strand", "length", "placer"]
    placement.places[fields] = strands.numbers[0], len(cells), stretches.EXTENDED
    costs = audit.Settings(USUAL.differing_bits, USUAL.leaving_bits)
    (verdict,) = audit.audit(strands.canvas, leaves_of(strands.scheme), placement, costs)
    return verdict, (placement.cells & WEIGHT_BITS) >> 2


@pytest.mark.parametrize(
    ("symbols_of", "verdict"),
    [
        (lambda rows: rows[0, :200], audit.RIGHT),
        (lambda rows: rows[0, :200] ^ (np.arange(200) == 3), audit.RIGHT),
        (lambda rows: rows[0, :40], audit.UNSURE),
        (lambda rows: rows[1, :200], audit.WRONG),
    ],
    ids=["right", "misread", "short", "another strand"],
)
def test_verdicts(symbols_of, verdict):
    assert audited(symbols_of, LIKELY)[0] == verdict


def test_a_doubtful_end_is_believed_if_it_agrees():
    _, weights = audited(lambda rows: rows[0, :300], [4] * 200 + [DOUBTFUL] * 100)
    assert (weights[200:] == LIKELY).all()


def test_an_end_beyond_a_deletion_is_no_longer_believed():
    verdict, weights = audited(lambda rows: np.delete(rows[0, :401], 301), [4] * 300 + [1] * 100)
    assert verdict == audit.UNSURE and set(weights[:300]) == {4} and set(weights[300:]) == {0}
