"""Arithmetic in GF(2¹⁶) = GF(2)[x] / (x¹⁶ + x¹² + x³ + x + 1), with generator α = x.

Polynomials over the field are arrays with the constant term first.
"""

from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacodec.runtime.arrays import RsSymbols
from dnacodec.runtime.jit import helper, kernel

POLYNOMIAL = 0x1100B
ORDER = 65535  # of α

Logs: TypeAlias = NDArray[np.uint32]  # logarithms to the base α


class Field(NamedTuple):
    """Log tables. log 0 is 2·ORDER and exp is 0 from there on, so zero needs no branch."""

    exp: RsSymbols
    log: Logs


@cache
def field() -> Field:
    """Return the field's tables, which are built on the first call and then shared."""
    tables = Field(np.zeros(4 * ORDER + 1, np.uint16), np.empty(ORDER + 1, np.uint32))
    _fill(tables)
    return tables


@kernel
def _fill(gf: Field) -> None:
    gf.log[0] = 2 * ORDER
    value = 1
    for power in range(ORDER):
        gf.exp[power] = gf.exp[power + ORDER] = value
        gf.log[value] = power
        value = value << 1 ^ (POLYNOMIAL if value >> 15 else 0)


@helper
def multiply(gf: Field, a: int, b: int) -> int:
    """Return a · b in the field."""
    return gf.exp[gf.log[a] + gf.log[b]]  # type: ignore[no-any-return]


@helper
def divide(gf: Field, a: int, b: int) -> int:
    """Return a / b in the field. The divisor must not be 0."""
    return gf.exp[gf.log[a] + ORDER - gf.log[b]]  # type: ignore[no-any-return]


@helper
def take_logs(gf: Field, polynomial: RsSymbols, logs: Logs) -> None:
    """Fill the start of `logs` with the logs of the coefficients."""
    for i in range(len(polynomial)):
        logs[i] = gf.log[polynomial[i]]


@helper
def evaluate(gf: Field, logs: Logs, power: int) -> int:
    """Return the value at α^power, for 0 ≤ power ≤ ORDER, of a polynomial given by its logs."""
    value = 0
    for i in range(len(logs)):
        # 2¹⁶ ≡ 1 (mod ORDER), so folding the halves reduces i·power with no division.
        exponent = np.uint64(i * power)
        exponent = (exponent & np.uint64(ORDER)) + (exponent >> np.uint64(16))
        exponent = (exponent & np.uint64(ORDER)) + (exponent >> np.uint64(16))
        value ^= gf.exp[logs[i] + exponent]
    return value


@helper
def add_scaled(gf: Field, out: RsSymbols, logs: Logs, factor: int) -> None:
    """Add factor · (the polynomial given by its logs) to `out`, as far as both arrays reach."""
    shift = gf.log[factor]
    for i in range(min(len(out), len(logs))):
        out[i] ^= gf.exp[logs[i] + shift]


@helper
def times_binomial(gf: Field, polynomial: RsSymbols, power: int) -> None:
    """Multiply a polynomial by (1 + α^power·x) in place. Its top coefficient must be 0."""
    shift = np.uint64(power)
    for i in range(len(polynomial) - 1, 0, -1):
        polynomial[np.uint64(i)] ^= gf.exp[gf.log[polynomial[np.uint64(i - 1)]] + shift]
