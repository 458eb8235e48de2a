import numpy as np
import pytest
from strands import Strands, levelled

from dnacodec.inner.labelled import search
from dnacodec.outer import canvas as canvases


@pytest.mark.slow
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


def searched(strands, pool, **settings):
    numbers = np.array(strands.numbers, np.int32)
    residues = strands.scheme.residues(strands.numbers[0], len(numbers))
    gaps = canvases.open_strands(strands.canvas, strands.scheme)
    wanted = search.Strands(numbers, residues, gaps)
    return search.search(strands.scheme, wanted, pool, search.Settings(4000, **settings))


def test_known_bits_solve_what_the_checks_alone_cannot():
    strands = Strands(levelled("torn-medium"), 30_000)
    pool = strands.labelled(alpha=0.12)
    before = searched(strands, pool).solved.mean()
    strands.reveal(0, 1, 2)
    assert before < 0.5 and searched(strands, pool).solved.mean() > 0.85


@pytest.mark.parametrize(
    ("damage", "right"), [({"alpha": 0.2}, 0.7), ({"alpha": 0.1, "loss": 0.1}, 0.78)]
)
def test_the_search_resumes_beyond_tiny_fragments_and_lost_ones(damage, right):
    stopping, resuming = (Strands(levelled("torn-heavy"), 10_000) for _ in range(2))
    pool = stopping.labelled(**damage)
    before = stopping.paint(searched(stopping, pool).placements)
    after = resuming.paint(searched(resuming, pool, resumes=True).placements)
    assert after.right > max(right, before.right + 0.2) and after.wrong < 0.005
