"""The forecast, on curves that are worked out from a known distribution of depth."""

from math import exp

import pytest

from dnacodec.diagnosis.forecast import SHARES, Curve, forecast


def curve(depth, floor=0.0, strands=2000, repairable=0.15):
    lacking = tuple(floor + (1 - floor) * (1 + depth * share / 4) ** -4 for share in SHARES)
    return Curve(lacking, strands, repairable, repairable)


@pytest.mark.parametrize("depth", [0.7, 1.2, 2])
def test_the_advice_is_enough_and_not_twice_that(depth):
    least = 4 * (0.15**-0.25 - 1) / depth
    assert least < forecast(curve(depth)).factor < 2 * least


def test_a_flat_curve_is_hopeless():
    assert forecast(curve(30, floor=0.3)).factor is None


def test_a_curve_that_may_yet_fall_is_not():
    doubtful = forecast(curve(2, floor=0.3))
    assert doubtful.factor and not doubtful.is_firm


def test_nor_is_one_that_has_not_begun_to_fall():
    assert forecast(Curve((1, 1, 1, 1), 500, 0.15, 0.15)).factor > 3


def test_errors_are_allowed_for_where_erasures_do_not_explain_a_failure():
    lacking = tuple(exp(-2.2 * share) for share in SHARES)
    assert 1.1 < forecast(Curve(lacking, 2000, 0.15, 0.15)).factor < 2.5
