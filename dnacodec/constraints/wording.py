"""The rules as a user gives them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import isfinite

from dnacodec.errors import UsageError, printable, require_range

IUPAC = {
    **{"A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "N": "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"},
}
MAX_SITES = 1000  # each may take a pass over every strand
_STEMS = 4, 30  # bases: any strand has shorter stems, and longer ones do not fit a machine word

Sites = str | Iterable[str] | None
Range = str | Sequence[float | str] | None


@dataclass(frozen=True)
class Rules:
    """What no strand may hold. False if no rule is set."""

    avoid: tuple[str, ...] = ()  # in IUPAC letters, and in both orientations
    max_run: int | None = None
    gc: tuple[float, float] | None = None  # percent
    gc_window: int | None = None  # bases, in each so many of which that range holds
    max_stem: int | None = None  # of a hairpin
    window_gc: tuple[float, float] | None = None  # the range of the windows, if it is not `gc`

    def __bool__(self) -> bool:
        return self != Rules()

    def overlaid(self, other: "Rules") -> "Rules":
        """Return rules with the sites of both, and with `other`'s limits wherever it sets them."""
        avoid = tuple(dict.fromkeys(self.avoid + other.avoid))
        return Rules(
            avoid=avoid,
            max_run=other.max_run or self.max_run,
            gc=other.gc or self.gc,
            gc_window=other.gc_window or self.gc_window,
            max_stem=other.max_stem or self.max_stem,
            window_gc=other.window_gc if other.gc_window else self.window_gc,
        )

    def with_usual(self) -> "Rules":
        """Return these rules, with the usual ones wherever these set no limit."""
        both = USUAL.overlaid(self)
        return replace(both, window_gc=USUAL.gc) if self.gc and not self.gc_window else both

    def as_json(self) -> dict[str, object]:
        """Return the rules for a plan or a record. Release 1.1 knows only the first three."""
        rules = list(vars(self).items())
        return dict(rules[:3] + [(name, value) for name, value in rules[3:] if value is not None])

    def require_complete(self) -> None:
        """Raise UsageError for a window without a range."""
        if self.gc_window and not self.gc:
            raise UsageError("--gc-window needs a range to hold, such as --gc 30,70")


# Random strands break these once in 20,000 bases, so they cost little. They remove the worst
# oligos of an order, which are the ones that a vendor flags.
USUAL = Rules(max_run=8, gc=(24.0, 76.0), gc_window=50)


def parse(
    avoid: Sites = None,
    max_run: int | None = None,
    gc: Range = None,
    gc_window: int | None = None,
    max_stem: int | None = None,
    window_gc: Range = None,
) -> Rules:
    """Return the rules that a user's options state, or raise UsageError.

    Sites may be separated by commas, and `gc` is a pair of percentages or text such as "40,60".
    """
    given = [avoid] if isinstance(avoid, str) else avoid or ()
    sites = [site.strip().upper() for text in given for site in text.split(",")]
    for site in sites:
        if not site or set(site) - set(IUPAC):
            raise UsageError(f"a sequence to avoid must be in IUPAC letters: '{printable(site)}'")
    require_range("the number of sequences to avoid", len(sites), 0, MAX_SITES)
    return Rules(
        avoid=tuple(dict.fromkeys(sites)),
        max_run=_whole("the longest run", max_run, 1, 1 << 16),
        gc=None if gc is None else _range(gc),
        gc_window=_whole("the GC window", gc_window, 2, 1 << 16),
        max_stem=_whole("the longest stem", max_stem, *_STEMS),
        window_gc=None if window_gc is None else _range(window_gc),
    )


def _whole(name: str, value: int | None, low: int, high: int) -> int | None:
    if value is not None:
        require_range(name, value, low, high)
    return None if value is None else int(value)


def _range(gc: str | Sequence[float | str]) -> tuple[float, float]:
    try:
        low, high = map(float, gc.split(",") if isinstance(gc, str) else gc)
    except (ValueError, TypeError):
        raise UsageError(f"GC must be two percentages, such as 40,60: {printable(gc)}") from None
    if not (isfinite(low + high) and 0 <= low <= high <= 100 and high > 1):
        raise UsageError(f"GC must be a range in percent, such as 40,60, not {low:g},{high:g}")
    return low, high
