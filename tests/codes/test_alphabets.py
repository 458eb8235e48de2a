import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import alphabets


@given(st.lists(st.integers(0, 2**38 - 1), min_size=1, max_size=5))
def test_constrained_words_join_freely_and_read_back(values):
    bits = np.array([[int(b) for value in values for b in f"{value:038b}"]], np.uint8)
    symbols = alphabets.to_symbols(alphabets.CONSTRAINED, bits)
    strand = "".join("ACGT"[symbol] for symbol in symbols[0])
    assert not re.search(r"(.)\1{3}", strand)
    assert 0.45 <= (strand.count("G") + strand.count("C")) / len(strand) <= 0.55
    assert (alphabets.to_bits(alphabets.CONSTRAINED, symbols) == bits).all()
