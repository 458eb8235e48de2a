import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import alphabets, bits


@given(st.lists(st.integers(0, 2**38 - 1), min_size=1, max_size=40))
def test_constrained_words_join_freely_and_read_back(values):
    stream = bits.pack([int(b) for value in values for b in f"{value:038b}"])
    symbols = alphabets.to_symbols(alphabets.CONSTRAINED, stream, 1, 20 * len(values))
    strand = "".join("ACGT"[symbol] for symbol in symbols[0])
    assert not re.search(r"(.)\1{3}", strand)
    assert 0.45 <= (strand.count("G") + strand.count("C")) / len(strand) <= 0.55
    read = alphabets.to_bits(alphabets.CONSTRAINED, symbols)
    assert np.array_equal(read.values, stream[: len(read.values)]) and not read.unknown.any()


@given(st.lists(st.integers(0, 4), min_size=1, max_size=150))
def test_a_base_is_two_bits_and_an_unknown_one_erases_both(bases):
    bases = np.array(bases, np.uint8)
    values, unknown = alphabets.to_bits(alphabets.DNA, bases)
    assert bits.unpack(unknown, 2 * len(bases)).tolist() == (bases == 4).repeat(2).tolist()
    assert (alphabets.to_symbols(alphabets.DNA, values, 1, len(bases))[0] == bases & 3).all()
