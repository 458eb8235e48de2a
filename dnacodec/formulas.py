"""The formulas of "Reassembly Codes for the Chop-and-Shuffle Channel"."""

from math import exp, inf, isqrt, sqrt

from dnacodec.codes.shape import staircase_width
from dnacodec.errors import require_range
from dnacodec.runtime.arguments import checks_types

__all__ = ["capacity", "parity_length", "rate", "rate_bounds", "sloane_parity_length"]


@checks_types
def parity_length(data_bits: int) -> int:
    """Return the parity bits for k data bits, by Theorem 1: ⌈(1 + √(1 + 8k)) / 2⌉."""
    require_range("data_bits", data_bits, 1, inf)
    return staircase_width(data_bits)


@checks_types
def sloane_parity_length(data_bits: int) -> int:
    """Return Sloane's parity bits for k data bits, as the paper quotes them: ⌈√(2k + 9/4) + ½⌉."""
    require_range("data_bits", data_bits, 1, inf)
    root = isqrt(8 * data_bits + 8) + 1  # ⌈√(8k + 9)⌉
    return root // 2 + 1


@checks_types
def rate(d_sec: int, m: int, layers: int) -> float:
    """Return the exact rate m^(ℓ−1)·d_sec / ñ_ℓ, where ñ_l = m·ñ_(l−1) + its parity."""
    _require_code(d_sec, m, layers, least_d_sec=1, least_m=1)
    length = d_sec + parity_length(d_sec)
    for _ in range(layers - 1):
        length = m * length + parity_length(m * length)
    return float(m ** (layers - 1) * d_sec / length)


@checks_types
def rate_bounds(d_sec: int, m: int, layers: int) -> tuple[float, float]:
    """Return Theorem 2's lower and upper bound on the rate, which need d_sec ≥ 36."""
    _require_code(d_sec, m, layers, least_d_sec=36, least_m=2)
    k = m ** (layers - 1) * d_sec
    series = (m ** (layers / 2) - 1) / (sqrt(m) - 1)
    return k / (sqrt(k) + sqrt(2.5) / 2 * series) ** 2, 2 * k / (sqrt(2 * k) + series) ** 2


@checks_types
def capacity(alpha: float) -> float:
    """Return e^(−α): the torn-paper channel's capacity as the codeword grows infinitely long."""
    require_range("alpha", alpha, 0, inf)
    return exp(-alpha)


def _require_code(d_sec: int, m: int, layers: int, least_d_sec: int, least_m: int) -> None:
    require_range("d_sec", d_sec, least_d_sec, inf)
    require_range("m", m, least_m, inf)
    require_range("layers", layers, 1, 64)
