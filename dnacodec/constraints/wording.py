"""The rules as a user gives them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite

from dnacodec.errors import UsageError, printable, require_range

IUPAC = {
    **{"A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "N": "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"},
}
MAX_SITES = 1000  # each takes a pass over every strand

Sites = str | Iterable[str] | None
Range = str | Sequence[float] | None


@dataclass(frozen=True)
class Rules:
    """Sites to avoid, the longest run of one base, and a range of GC. False if none is set."""

    avoid: tuple[str, ...] = ()  # in IUPAC letters, and in both orientations
    max_run: int | None = None
    gc: tuple[float, float] | None = None  # percent

    def __bool__(self) -> bool:
        return self != Rules()

    def overlaid(self, other: "Rules") -> "Rules":
        """Return rules with the sites of both, and with `other`'s limits wherever it sets them."""
        avoid = tuple(dict.fromkeys(self.avoid + other.avoid))
        return Rules(avoid, other.max_run or self.max_run, other.gc or self.gc)


def parse(avoid: Sites, max_run: int | None, gc: Range) -> Rules:
    """Return the rules that a user's options state, or raise UsageError.

    Sites may be separated by commas, and `gc` is a pair of percentages or text such as "40,60".
    """
    given = [avoid] if isinstance(avoid, str) else avoid or ()
    sites = [site.strip().upper() for text in given for site in text.split(",")]
    for site in sites:
        if not site or set(site) - set(IUPAC):
            raise UsageError(f"a sequence to avoid must be in IUPAC letters: '{printable(site)}'")
    require_range("the number of sequences to avoid", len(sites), 0, MAX_SITES)
    if max_run is not None:
        require_range("the longest run", max_run, 1, 1 << 16)
    longest = None if max_run is None else int(max_run)
    return Rules(tuple(dict.fromkeys(sites)), longest, None if gc is None else _range(gc))


def _range(gc: str | Sequence[float]) -> tuple[float, float]:
    try:
        low, high = map(float, gc.split(",") if isinstance(gc, str) else gc)
    except (ValueError, TypeError):
        raise UsageError(f"GC must be two percentages, such as 40,60: {printable(gc)}") from None
    if not (isfinite(low + high) and 0 <= low <= high <= 100 and high > 1):
        raise UsageError(f"GC must be a range in percent, such as 40,60, not {low:g},{high:g}")
    return low, high
