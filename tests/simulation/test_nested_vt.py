import json
from itertools import permutations

import numpy as np
import pytest
from helpers import FIXTURES, bits, text
from hypothesis import given
from hypothesis import strategies as st

from dnacodec import NestedVT, UsageError, formulas

DECODERS = ["best-first", "paper", "brute-force"]


small_codes = st.builds(
    NestedVT,
    st.integers(1, 12),
    st.integers(1, 3),
    st.integers(1, 3),
    st.sampled_from(["staircase", "compact"]),
    st.sampled_from([0, 1, "unique"]),
)


def torn(code, seed, most):
    rng = np.random.default_rng(seed)
    data = rng.integers(0, 2, code.k, np.uint8)
    pieces = np.split(code.encode(data), np.sort(rng.integers(0, code.n, rng.integers(most))))
    return data, [pieces[i] for i in rng.permutation(len(pieces))]


def shown(result):
    return "".join("E" if e else str(b) for b, e in zip(result.bits, result.erased, strict=True))


def test_the_papers_worked_example():
    codeword = NestedVT(7, 2, 2).encode(bits("10110011010100"))
    assert text(codeword) == "10110010001010101001100010010000"


def test_the_papers_matrix_and_length():
    assert NestedVT(24, 2, 4).matrix.tolist() == [
        [32, 64, 108, 140, 202, 234, 278, 310],
        [76, 152, 246, 322, 0, 0, 0, 0],
        [170, 340, 0, 0, 0, 0, 0, 0],
        [367, 0, 0, 0, 0, 0, 0, 0],
    ]
    code = NestedVT(185, 3, 3)
    assert (code.k, code.n, code.rate) == (1665, 2016, 1665 / 2016)


@pytest.mark.parametrize("decoder", DECODERS)
def test_the_papers_ambiguous_example(decoder):
    fragments = map(bits, ["1", "0", "11001000", "1010", "101001", "100010010000"])
    result = NestedVT(7, 2, 2).decode(fragments, decoder=decoder)
    assert result.solved
    assert shown(result) == "101100110EE10E"


@pytest.mark.parametrize("case", json.loads((FIXTURES / "vt-vectors.json").read_text()))
def test_codewords_from_the_authors_encoder(case):
    code = NestedVT(case["d_sec"], case["m"], case["layers"], residue=case["residue"])
    assert text(code.encode(bits(case["data"]))) == case["codeword"]


@given(st.integers(1, 300), st.integers(0, 3), st.integers(0, 99))
def test_a_staircase_codeword_has_its_residue(d_sec, residue, seed):
    code = NestedVT(d_sec, 1, 1, residue=residue)
    codeword = code.encode(np.random.default_rng(seed).integers(0, 2, d_sec))
    assert np.arange(1, code.n + 1) @ codeword % (code.n + 1) == residue


def test_compact_lengths():
    assert NestedVT(185, 1, 1, "compact").n == 193
    assert NestedVT(128, 15, 2, "compact").n == 2051


@given(small_codes, st.integers(0, 10**6))
def test_search_finds_the_overlap_of_every_order_that_is_a_codeword(code, seed):
    data, fragments = torn(code, seed, 6)
    leaf = NestedVT(code.d_sec, 1, 1, code.parity).n
    places = (code.matrix[0, :, None] - leaf + np.arange(code.d_sec)).reshape(-1)
    orders = map(np.concatenate, permutations(fragments))
    solutions = np.array([w[places] for w in orders if (code.encode(w[places]) == w).all()])
    result = code.decode(fragments)
    assert result.solved
    assert result.erased.tolist() == (solutions != data).any(axis=0).tolist()
    assert (result.bits == data)[~result.erased].all()


@given(small_codes, st.integers(0, 10**6))
def test_the_congruence_alone_admits_the_truth_and_perhaps_more(code, seed):
    data, fragments = torn(code, seed, 6)
    ours, paper, brute = (code.decode(fragments, decoder=decoder) for decoder in DECODERS)
    assert paper.solved and brute.solved
    assert (brute.bits == data)[~brute.erased].all()
    assert not (ours.erased & ~brute.erased).any()
    assert (paper.bits == brute.bits)[~brute.erased].all()
    whole = code.decode([code.encode(data)], decoder="brute-force")  # one order, so no doubt
    assert not whole.erased.any() and (whole.bits == data).all()


@pytest.mark.parametrize("decoder", DECODERS)
def test_unsolved_is_said(decoder):
    code = NestedVT(20, 3, 2)
    fragments = np.array_split(code.encode(np.arange(code.k) % 3 == 0), 6)[::-1]
    assert not code.decode(fragments[1:], decoder=decoder).solved
    assert code.decode([], decoder=decoder).erased.all()
    assert not code.decode(fragments, decoder=decoder, budget=2).solved


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: NestedVT(0, 2, 2), "d_sec"),
        (lambda: NestedVT(7.5, 2, 2), "d_sec"),
        (lambda: NestedVT(500, 500, 9), "65535"),
        (lambda: NestedVT(7, 2, 2, "odd"), "parity"),
        (lambda: NestedVT(7, 2, 2, residue=13), "residue"),
        (lambda: NestedVT(7, 2, 2, residue="any"), "residue"),
        (lambda: NestedVT(7, 2, 2).encode([0, 1]), "14 bits"),
        (lambda: NestedVT(7, 2, 2).decode([[0, 2]]), "0 and 1"),
        (lambda: NestedVT(7, 2, 2).decode([], decoder="oracle"), "decoder"),
        (lambda: formulas.rate_bounds(35, 2, 2), "d_sec"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(UsageError, match=cause):
        call()
