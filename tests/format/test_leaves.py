import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strands import Strands

from dnacodec.codes import alphabets
from dnacodec.codes.bits import unpack
from dnacodec.codes.shape import Shape
from dnacodec.codes.words import INVALID
from dnacodec.format.layout import Parity
from dnacodec.format.leaves import UNREAD, address, leaves_of, residue_at, scan
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.jit import allocating_kernel
from dnacodec.sequences import UNKNOWN

CODES = [("binary", 12), ("binary", 128), ("dna", 7), ("dna", 14), ("dna", 42), ("dna", 65)]
CODES.append(("dna-constrained", 32))


@allocating_kernel
def read_all(leaves, symbols, scanning):
    residues = np.full(len(symbols) - leaves.length + 1, UNREAD, np.int32)
    if scanning:
        scan(leaves, symbols, residues)
    return [residue_at(leaves, symbols, residues, start) for start in range(len(residues))]


@allocating_kernel
def addresses_of(leaves, strand):
    return [address(leaves, strand, leaf) for leaf in range(leaves.number)]


def plain_residue(scheme, leaf):
    values, unknown = alphabets.to_bits(scheme.alphabet, leaf.copy())
    bits = unpack(values, scheme.shape.lengths[0]).tolist()
    if unknown.any():
        return INVALID
    d_sec, modulus = scheme.shape.d_sec, int(scheme.shape.tree.modulus[0])
    total = sum(i * bit for i, bit in enumerate(bits[:d_sec], 1))
    field = int("".join(map(str, bits[d_sec:])), 2)
    return (total - field) % modulus if field < modulus else INVALID


def strands_of(code, seed):
    alphabet, d_sec = code
    scheme = Scheme(Shape(d_sec, 4, 2, "compact", alphabet == "binary"), alphabet, True, Parity(0))
    return Strands(scheme, 20, seed=seed)


@pytest.mark.slow
@given(st.sampled_from(CODES), st.integers(0, 10**6), st.integers(0, 3), st.booleans())
def test_every_start_reads_as_the_definition_says(code, seed, unknown, scanning):
    strands = strands_of(code, seed)
    symbols, leaves = strands.rows[:2].flatten(), leaves_of(strands.scheme)
    symbols[strands.rng.integers(0, len(symbols), unknown)] = UNKNOWN
    starts = range(len(symbols) - leaves.length + 1)
    expected = [plain_residue(strands.scheme, symbols[at : at + leaves.length]) for at in starts]
    assert read_all(leaves, symbols, scanning) == expected


@given(st.sampled_from(CODES), st.integers(0, 10**6))
def test_a_strands_leaves_show_its_address(code, seed):
    strands = strands_of(code, seed)
    leaves = leaves_of(strands.scheme)
    shown = read_all(leaves, strands.rows[2], True)[:: leaves.length][: leaves.number]
    assert shown == addresses_of(leaves, 2)
