import numpy as np
import pytest
from strands import Strands

from dnacodec.reassembly.labelled import search


@pytest.mark.parametrize(
    ("profile", "alpha", "right", "wrong"),
    [
        ("paper", 0.05, 0.955, 0.002),
        ("torn-light", 0.05, 0.99, 0.0005),
        ("torn-heavy", 0.2, 0.84, 0.001),
    ],
)
def test_floors(profile, alpha, right, wrong):
    """Shares of all symbols. Reed-Solomon would hide a search that fell below them."""
    strands = Strands(profile, 50_000)
    numbers = np.array(strands.numbers, np.int32)
    wanted = search.Strands(numbers, strands.scheme.residues(0, len(numbers)))
    pool = strands.labelled(alpha=alpha)
    shares = strands.paint(
        search.search(strands.scheme, wanted, pool, search.Settings(4000)).placements
    )
    assert shares.right >= right and shares.wrong <= wrong
