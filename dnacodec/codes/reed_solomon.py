"""Interleaved errors-and-erasures Reed-Solomon over GF(2¹⁶).

Symbol i of a block belongs to codeword i mod `codewords`, and each codeword ends in `parity`
parity symbols. One codeword equals reedsolo's with c_exp=16, prim=0x1100B, fcr=0, generator=2.
"""

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes import galois
from dnacodec.codes.galois import (
    ORDER,
    Field,
    Logs,
    add_scaled,
    divide,
    evaluate,
    multiply,
    take_logs,
    times_binomial,
)
from dnacodec.runtime.arrays import Counts, Indices, Integers, Mask, RsSymbols
from dnacodec.runtime.jit import allocating_kernel, helper, kernel

FAILED = -1
_LANES = 32  # symbols in a cache line, to which the shift register is padded
# Codewords that are divided side by side. Each step of a division waits for what the step before it
# stored, and meanwhile the processor can work on the other codewords.
_TOGETHER = 8


class _Division(NamedTuple):
    """The tables and scratch space for dividing codewords by the generator polynomial."""

    register: Annotated[RsSymbols, 2]  # [512, padded parity]: see _register
    # [_TOGETHER, symbol]: a row for each codeword that is being divided
    rows: Annotated[RsSymbols, 2]
    codewords: int
    length: int  # of the longest codeword
    parity: int


class _Work(NamedTuple):
    """Polynomials of degree up to the number of parity symbols, reused for each codeword."""

    syndromes: RsSymbols  # S
    erasure: RsSymbols  # Γ, the erasure locator
    modified: RsSymbols  # T = SΓ mod x^parity
    error: RsSymbols  # σ, the error locator
    previous: RsSymbols
    evaluator: RsSymbols  # Ω = Tσ mod x^parity
    errata: RsSymbols  # Ψ = Γσ
    powers: RsSymbols  # log X of each erasure, then of each error
    logs: Logs
    more_logs: Logs


def encode(data: RsSymbols, codewords: int, parity: int) -> RsSymbols:
    """Return the symbols of `data`, followed by codewords · parity parity symbols."""
    symbols = np.concatenate([data, np.zeros(codewords * parity, np.uint16)])
    assert 0 < codewords <= len(data) and len(symbols) <= ORDER * codewords
    _encode(_division(symbols, codewords, parity), symbols, np.arange(codewords))
    return symbols


def decode(
    symbols: RsSymbols,
    erased: Mask,
    codewords: int,
    parity: int,
    order: Indices | None = None,
    go_on: bool = False,
    extra: RsSymbols | None = None,
) -> Counts:
    """Repair `symbols` in place, and return each codeword's number of errors, erasures aside.

    Codewords are taken in `order`. Unless `go_on` is set, decoding stops at the first that is
    beyond repair. The count of any codeword that was not repaired is FAILED. Beyond its capacity a
    codeword may also be repaired wrongly: only a checksum can tell.

    `extra` are the true codewords' `values` at the powers that follow their roots. Each row of
    those repairs as much as one more parity symbol would.
    """
    order = np.arange(codewords) if order is None else order
    assert len(erased) == len(symbols) and ((order >= 0) & (order < codewords)).all()
    assert codewords * parity < len(symbols) <= ORDER * codewords
    syndromes = np.zeros((0, codewords), np.uint16)  # beyond those of the parity
    if extra is not None and len(extra):
        syndromes = extra ^ values(symbols, codewords, range(parity, parity + len(extra)))
    terms = parity + len(syndromes) + 1
    work = _Work(*np.zeros((8, terms), np.uint16), *np.zeros((2, terms), np.uint32))
    errors = np.full(codewords, FAILED)
    division = _division(symbols, codewords, parity)
    _decode(galois.field(), division, work, symbols, erased, syndromes, order, go_on, errors)
    return errors


def values(symbols: RsSymbols, codewords: int, powers: range) -> RsSymbols:
    """Return [j, codeword]: the value of each codeword at α to the j-th of these powers."""
    assert 0 <= powers.start <= powers.stop <= ORDER and len(symbols) <= ORDER * codewords
    found = np.empty((len(powers), codewords), np.uint16)
    logs = np.empty(-(-len(symbols) // codewords), np.uint32)
    _evaluate(galois.field(), symbols, powers.start, logs, found)
    return found


def interpolate(places: Indices, symbols: Integers, length: int) -> RsSymbols:
    """Return the k data symbols of each codeword of `length` symbols, given any k of its symbols.

    All three arrays have the shape (codewords, k): symbols[i, j] stands at places[i, j] of codeword
    i, and a row's places must differ. For many guesses at a short message this is far quicker than
    `decode`, whose time grows with the parity.
    """
    assert places.shape == symbols.shape and ((places >= 0) & (places < length)).all()
    data = np.zeros(symbols.shape, np.uint16)
    _interpolate(galois.field(), length, places, symbols, data)
    return data


def count_by_codeword(marked: Mask, codewords: int) -> Counts:
    """Return the number of marked symbols in each of the interleaved codewords."""
    whole = len(marked) - len(marked) % codewords
    counts: Counts = marked[:whole].reshape(-1, codewords).sum(axis=0, dtype=np.int32)
    counts[: len(marked) - whole] += marked[whole:]
    return counts


def _division(symbols: RsSymbols, codewords: int, parity: int) -> _Division:
    length = -(-len(symbols) // codewords)
    rows = np.empty((_TOGETHER, length + _LANES), np.uint16)
    return _Division(_register(parity), rows, codewords, length, parity)


@lru_cache(maxsize=12)
def _register(parity: int) -> RsSymbols:
    """Return the multiples of g(x) = Π (x − αⁱ), without its leading term.

    Row b is b times g(x), and row 256 + b is 256·b times g(x).
    """
    size = 512 * -(-parity // _LANES) * _LANES
    room = np.zeros(size + _LANES, np.uint16)
    skip = -room.ctypes.data // room.itemsize % _LANES  # unaligned rows take a third more time
    rows = room[skip : skip + size].reshape(512, -1)
    _fill_register(galois.field(), np.zeros(parity + 1, np.uint16), rows)
    return rows


@kernel
def _fill_register(gf: Field, generator: RsSymbols, rows: Annotated[RsSymbols, 2]) -> None:
    generator[0] = 1  # Π (1 + αⁱx) lowest term first is g(x) highest term first
    for i in range(len(generator) - 1):
        times_binomial(gf, generator[: i + 2], i)
    for byte in range(256):
        for i in range(len(generator) - 1):
            rows[byte, i] = multiply(gf, byte, generator[i + 1])
            rows[256 + byte, i] = multiply(gf, byte << 8, generator[i + 1])


@helper
def _divide(division: _Division, symbols: RsSymbols, which: Indices) -> None:
    """Divide the codewords in `which` by g(x). Each leaves its remainder at the end of its row."""
    register, rows = division.register, division.rows
    for row in range(len(which)):
        codeword = symbols[which[row] :: division.codewords]
        rows[row, 0] = 0  # before a codeword that is one symbol shorter
        dividend = rows[row, division.length - len(codeword) :]
        for i in range(len(codeword)):
            dividend[i] = codeword[i]
    for i in range(division.length - division.parity):
        for row in range(len(which)):
            lead, rest = rows[row, i], rows[row, i + 1 :]
            low, high = register[lead & 255], register[256 + (lead >> 8)]
            for j in range(len(low)):
                rest[j] ^= low[j] ^ high[j]


@kernel
def _encode(division: _Division, symbols: RsSymbols, order: Indices) -> None:
    for turn in range(len(order)):
        if turn % _TOGETHER == 0:
            _divide(division, symbols, order[turn : turn + _TOGETHER])
        codeword = symbols[order[turn] :: division.codewords]
        for i in range(1, division.parity + 1):
            codeword[len(codeword) - i] = division.rows[turn % _TOGETHER, division.length - i]


@kernel
def _decode(
    gf: Field,
    division: _Division,
    work: _Work,
    symbols: RsSymbols,
    erased: Mask,
    syndromes: Annotated[RsSymbols, 2],
    order: Indices,
    go_on: bool,
    errors: Counts,
) -> None:
    for turn in range(len(order)):
        if turn % _TOGETHER == 0:
            _divide(division, symbols, order[turn : turn + _TOGETHER])
        first, step = order[turn], division.codewords
        row = division.rows[turn % _TOGETHER]
        remainder = row[division.length - division.parity : division.length]
        codeword, more = symbols[first::step], syndromes[:, first]
        errors[first] = _repair(gf, work, codeword, erased[first::step], remainder, more)
        if errors[first] == FAILED and not go_on:
            return


@kernel
def _evaluate(
    gf: Field, symbols: RsSymbols, first: int, logs: Logs, found: Annotated[RsSymbols, 2]
) -> None:
    for number in range(found.shape[1]):
        codeword = symbols[number :: found.shape[1]]
        for i in range(len(codeword)):
            logs[i] = gf.log[codeword[len(codeword) - 1 - i]]
        for j in range(len(found)):
            found[j, number] = evaluate(gf, logs[: len(codeword)], first + j)


@allocating_kernel
def _interpolate(
    gf: Field,
    length: int,
    places: Annotated[Indices, 2],
    symbols: Annotated[Integers, 2],
    data: Annotated[RsSymbols, 2],
) -> None:
    """Fill `data` by Lagrange interpolation.

    Symbol i is f(Xᵢ) / Π (Xᵢ − Xⱼ) over all j ≠ i, for a polynomial f of degree below k.
    """
    k, locators = data.shape[1], gf.exp[:length][::-1]
    apart = np.zeros((length, length), np.int64)  # log (Xᵢ − Xⱼ), and 0 where i = j
    for i in range(length):
        for j in range(length):
            apart[i, j] = gf.log[locators[i] ^ locators[j]] if i != j else 0
    to_all, to_known = apart.sum(axis=1), np.empty(k, np.int64)
    for row in range(len(data)):
        known = places[row]
        for i in range(k):
            to_known[i] = 0
            for place in known:
                to_known[i] += apart[i, place]
        for j in range(k):
            weight = to_all[known[j]]
            for place in known:
                weight -= apart[known[j], place]
            for i in range(k):
                power = weight + to_known[i] - apart[i, known[j]] - to_all[i]
                data[row, i] ^= multiply(gf, symbols[row, j], gf.exp[power % ORDER])
        for j in range(k):
            if known[j] < k:
                data[row, known[j]] = symbols[row, j]


@helper
def _repair(
    gf: Field, work: _Work, codeword: RsSymbols, erased: Mask, remainder: RsSymbols, more: RsSymbols
) -> int:
    """Repair one codeword in place, and return its number of errors, or FAILED.

    Symbol i of the codeword has the locator X = α^(n − 1 − i). `more` are further syndromes.
    """
    n, own, parity = len(codeword), len(remainder), len(remainder) + len(more)
    erasures, damage = 0, 0
    for i in range(n):
        if erased[i]:
            if erasures == parity:
                return FAILED
            work.powers[erasures] = n - 1 - i
            erasures += 1
    for i in range(own):
        damage |= remainder[i]
        work.logs[i] = gf.log[remainder[own - 1 - i]]
    for j in range(len(more)):
        damage |= more[j]
        work.syndromes[own + j] = more[j]
    if not damage:
        return 0

    # 1. Syndromes: Sⱼ = codeword(αʲ) = remainder(αʲ).
    for j in range(own):
        work.syndromes[j] = evaluate(gf, work.logs[:own], j)

    # 2. Γ = Π (1 + Xx) over the erasures. From T's term number `erasures` on, only errors show.
    erasure = work.erasure[: erasures + 1]
    _set_to_one(erasure)
    for i in range(erasures):
        times_binomial(gf, erasure[: i + 2], work.powers[i])
    _product(gf, erasure, work.syndromes[:parity], work.modified[:parity], work.logs)

    # 3. σ by Berlekamp-Massey, and its roots X⁻¹ by trying every position.
    errors = _berlekamp_massey(gf, work, work.modified[erasures:parity])
    if erasures + 2 * errors > parity:
        return FAILED
    error, found = work.error[: errors + 1], erasures
    take_logs(gf, error, work.logs)
    for power in range(n):
        if found == erasures + errors:
            break
        if evaluate(gf, work.logs[: errors + 1], ORDER - power) == 0:
            work.powers[found] = power
            found += 1
    if found < erasures + errors:
        return FAILED

    # 4. Forney: the value at X is X·Ω(X⁻¹) / Ψ′(X⁻¹), and Ψ′(x) = Σ Ψ₂ᵢ₊₁·x²ⁱ.
    _product(gf, error, work.modified[:found], work.evaluator[:found], work.logs)
    _product(gf, error, erasure, work.errata[: found + 1], work.logs)
    evaluator, derivative = work.logs[:found], work.more_logs[: (found + 1) // 2]
    take_logs(gf, work.evaluator[:found], evaluator)
    for i in range(len(derivative)):
        derivative[i] = gf.log[work.errata[2 * i + 1]]
    for power in work.powers[:found]:
        slope = evaluate(gf, derivative, 2 * (ORDER - power) % ORDER)
        if slope == 0:  # an error found on top of an erasure
            return FAILED
        value = divide(gf, evaluate(gf, evaluator, ORDER - power), slope)
        codeword[n - 1 - power] ^= multiply(gf, value, gf.exp[power])
    return errors


@helper
def _berlekamp_massey(gf: Field, work: _Work, sequence: RsSymbols) -> int:
    """Leave the shortest recurrence of `sequence` in work.error, and return its length."""
    current, previous = work.error, work.previous
    _set_to_one(current)
    _set_to_one(previous)
    length, previous_length, gap, previous_discrepancy = 0, 0, 1, 1
    for step in range(len(sequence)):
        discrepancy = 0
        for i in range(length + 1):
            discrepancy ^= multiply(gf, current[i], sequence[step - i])
        if discrepancy:
            logs = work.logs[: previous_length + 1]
            take_logs(gf, previous[: previous_length + 1], logs)
            factor, shift = divide(gf, discrepancy, previous_discrepancy), gap
            if 2 * length <= step:
                for i in range(length + 1):
                    previous[i] = current[i]
                length, previous_length = step + 1 - length, length
                gap, previous_discrepancy = 0, discrepancy
            add_scaled(gf, current[shift:], logs, factor)
        gap += 1
    return length


@helper
def _set_to_one(polynomial: RsSymbols) -> None:
    for i in range(len(polynomial)):
        polynomial[i] = i == 0


@helper
def _product(gf: Field, a: RsSymbols, b: RsSymbols, out: RsSymbols, scratch: Logs) -> None:
    """Set `out` to a·b mod x^len(out)."""
    for i in range(len(out)):
        out[i] = 0
    take_logs(gf, b, scratch)
    for i in range(min(len(a), len(out))):
        add_scaled(gf, out[i:], scratch[: len(b)], a[i])
