import pytest
from helpers import PRIMERS
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.design.order_codes import Part, codes_of, rows_in, survival_of
from dnacodec.design.protection import RISK, exposure_of, least_depth
from dnacodec.design.recipe import recipe_of
from dnacodec.format import primers


def order(sizes, profile="oligo", **options):
    recipe = recipe_of(profile, **options)
    return recipe, list(codes_of(recipe, [Part(size, primers.parse(PRIMERS)) for size in sizes]))


@given(
    st.lists(st.integers(5000, 3_000_000), min_size=1, max_size=3),
    st.sampled_from(["oligo", "nanopore", "decay", "tube"]),
    st.floats(1, 15),
)
def test_a_budget_is_filled_and_never_exceeded(sizes, profile, factor):
    budget = round(factor * rows_in(order(sizes, profile)[1]))
    assert 0.98 * budget - 1 <= rows_in(order(sizes, profile, oligos=budget)[1]) <= budget


def test_sets_of_any_size_survive_the_same_loss():
    recipe, codes = order([2000, 30_000, 200_000], oligos=20_000)
    losses = [exposure_of(c.writing, c.size).survived_loss(c.writing.scheme) for c in codes]
    assert max(losses) - min(losses) < 0.02 and survival_of(recipe, codes).loss > 0.4


def test_a_pool_is_not_said_to_survive_what_its_header_would_not():
    recipe, (code,) = order([300], oligos=600)
    exposure, loss = exposure_of(code.writing, code.size), survival_of(recipe, [code]).loss
    assert RISK / 2 < exposure.risk_to_header(code.writing.scheme, loss) < RISK


def test_what_does_not_fit_is_told_the_oligos_that_it_needs():
    needed = rows_in(order([50_000, 9000])[1])
    with pytest.raises(dnacodec.UsageError, match=f"needs {needed:,} oligos"):
        order([50_000, 9000], oligos=needed - 1)
    assert rows_in(order([50_000, 9000], oligos=needed)[1]) == needed
    assert rows_in(order([50_000, 9000], oligos=needed - 1, redundancy=0.1)[1]) == needed - 1


def test_molecules_are_the_rows_of_long_dna_and_are_lost_whole():
    recipe, (joined,) = order([50_000], "long", oligos=150)
    assert 147 <= joined.rows <= 150
    apart = exposure_of(joined.writing, joined.size)._replace(together=1)
    assert survival_of(recipe, [joined]).loss < apart.survived_loss(joined.writing.scheme) - 0.03


def test_the_depth_is_read_off_the_curve_and_never_beyond_it():
    curve = {1: 0.4, 3: 0.1, 5: 0.025}
    assert [least_depth(curve, loss) for loss in (0.9, 0.2, 0.02)] == pytest.approx(
        [1.1, 2.2, None], abs=0.11
    )
