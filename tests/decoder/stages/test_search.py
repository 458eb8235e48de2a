import pytest
from helpers import survives

import dnacodec
from dnacodec.decoder.budgets import LEAST_ALLOWANCE


def test_a_small_block_that_the_search_cannot_mend_is_soon_given_up():
    with pytest.raises(dnacodec.DamageError) as caught:
        survives(2000, {"alpha": 0.2}, profile="torn-light")
    assert 0 < caught.value.report.nodes < LEAST_ALLOWANCE
