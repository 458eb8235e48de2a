import numpy as np
from helpers import PRIMERS
from strands import Strands, pool_of

from dnacodec.codes.alphabets import parse_bases
from dnacodec.reads import adapter, trim


def pieces_of(pool):
    pieces = trim.trim(trim.learn(pool), pool).pool
    return {bytes(part) for part in np.split(pieces.symbols, pieces.offsets[1:-1])}


def test_primers_are_learned_and_concatemers_split():
    strands = Strands("decay", 20_000, PRIMERS)
    reads = pool_of([row.ravel() for row in np.array_split(strands.rows, 150)])
    payloads = {bytes(row) for row in strands.rows[:, 20:-21]}
    assert len(payloads & pieces_of(reads)) > 0.97 * len(payloads)


def test_an_abundant_strand_is_no_primer():
    strands = Strands("decay", 2000)
    reads = pool_of([*strands.rows, *[strands.rows[0]] * 500])
    assert pieces_of(reads) == {bytes(row) for row in strands.rows}


def test_the_adapter_is_cut_only_where_it_is_common():
    plain = list(np.random.default_rng(1).integers(0, 4, (300, 60), np.uint8))
    adapted = [np.concatenate([row[:30], parse_bases("AGATCGGAAGAGC"), row]) for row in plain]
    assert set(adapter.without_adapters(pool_of(adapted)).lengths) == {30}
    assert set(adapter.without_adapters(pool_of(adapted[:3] + plain)).lengths) == {60, 103}
