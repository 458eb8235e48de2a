"""How the options of `pack` turn a profile into a scheme."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from dnacodec.codes.alphabets import BINARY, CONSTRAINED, require_alphabet, symbol_count
from dnacodec.codes.shape import MAX_LENGTH, Shape, data_bits_in
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.design.profiles import DEFAULT, profile_named
from dnacodec.errors import UsageError, require_range
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.layout import REDUNDANCY_UNIT, Parity
from dnacodec.format.scheme import BLOCK_SIZE, MAX_REDUNDANCY, WORD_LEAF, Scheme, can_address

_SHORTER_LEAVES = (14, 7)  # data bits; with their parity both fill whole bases
_UNPLACEABLE = 42  # bases: shorter fragments are lost, as measured for tube-harsh at 150 and 300 nt
_ADDRESS_BITS = 42  # check bits that a strand should carry: enough for a gigabyte


@dataclass(frozen=True)
class Options:
    """The options of `pack` that choose a code. An option that is None comes from the profile."""

    profile: str
    version: int
    flanks: tuple[int, int] = (0, 0)  # the primers' lengths
    alphabet: str | None = None
    redundancy: float | None = None
    strand_length: int | None = None
    code: dict[str, int | str] = field(default_factory=dict)  # fields of a Shape
    planned: Scheme | None = None  # in place of the profile

    def __post_init__(self) -> None:
        others = self.alphabet, self.redundancy, self.strand_length, self.code or None
        if self.planned and (self.profile != DEFAULT or any(o is not None for o in others)):
            raise UsageError("a plan fixes the code, so it takes no profile and no code options")
        if self.planned and self.version != self.planned.version:
            raise UsageError(f"a plan is for format {self.planned.version}")

    @property
    def fits_to_size(self) -> bool:
        """Whether the scheme has the profile's levels, fitted to the archive's size.

        Levels need leaves like those that they were measured for, so a code set by hand has none.
        Nor has the constrained alphabet, where a repaired symbol reveals no base.
        """
        has_levels = self.version > 1 and bool(profile_named(self.profile).fitted)
        return has_levels and not self.code and self.alphabet != CONSTRAINED

    def scheme_for(self, size: int) -> Scheme:
        """Return the scheme for an archive of up to `size` bytes."""
        if self.planned:
            return self._with_redundancy_and_primers(self.planned)
        plain = self._plain()
        if not self.fits_to_size:
            return plain
        profile = profile_named(self.profile)
        fitted, unchanged = profile.scheme_for(size), replace(profile.plain, version=self.version)
        # Each level needs extra parity of its own, which a tiny archive may not afford.
        with_levels, without = (
            Header(self._with_redundancy(scheme), min(size, BLOCK_SIZE)).symbols
            for scheme in (fitted, unchanged)
        )
        resized = None if size <= BLOCK_SIZE and without < with_levels else self._resized(fitted)
        return self._with_redundancy_and_primers(resized) if resized else plain

    def _resized(self, scheme: Scheme) -> Scheme | None:
        """Return a code with levels in the chosen alphabet and length, or None if there is none.

        Its leaves are no longer than before, so they cost no more parity. A short strand gets
        shorter leaves, to keep check bits enough for its address.
        """
        alphabet, shape = self.alphabet or scheme.alphabet, scheme.shape
        step = 1 if alphabet == BINARY else 2  # bits in a symbol
        if self.strand_length is None and alphabet == scheme.alphabet:
            return scheme
        length = self.strand_length - sum(self.flanks) if self.strand_length else shape.n // step
        wanted = min(_ADDRESS_BITS, shape.m * shape.d_sec.bit_length())
        longest = symbol_count(scheme.alphabet, shape.lengths[0])
        for m in range(-(-length // longest), length + 1):
            d_sec = data_bits_in(length // m * step)
            if d_sec >= _SHORTER_LEAVES[-1] and m * d_sec.bit_length() >= wanted:
                resized = replace(shape, d_sec=d_sec, m=m)
                parity = self._with_parity_for_ends(scheme, symbol_count(alphabet, resized.n))
                with suppress(UsageError):  # the format has no levels for a very long strand
                    return replace(scheme, shape=resized, alphabet=alphabet, parity=parity)
        return None

    def _with_parity_for_ends(self, scheme: Scheme, length: int) -> Parity:
        """Return a scheme's parity, with more for the ends that strands of `length` add.

        In a mixed pool, a break just inside a strand's end leaves a fragment too short to place.
        """
        channels = profile_named(self.profile).channels
        breaks = max((channel.break_rate or 0) * channel.mixes for channel in channels)
        lost = _UNPLACEABLE**2 * breaks * max(1 / length - 1 / scheme.length, 0)
        more = round(REDUNDANCY_UNIT * lost / (1 - min(lost, 0.5)))
        return scheme.parity._replace(redundancy=scheme.parity.redundancy + more)

    def _plain(self) -> Scheme:
        """Return the profile's code of one level, changed by whichever options are given."""
        base = profile_named(self.profile).plain
        alphabet = base.alphabet if self.alphabet is None else self.alphabet
        require_alphabet(alphabet)

        shape = base.shape
        if alphabet == CONSTRAINED and base.alphabet != CONSTRAINED:
            words = shape.n // WORD_BITS if base.binary else base.length // WORD_LENGTH
            shape = Shape(WORD_LEAF, words, 2, "compact", rooted=False)
        rooted = alphabet != CONSTRAINED and (shape.rooted or "layers" in self.code)
        shape = replace(shape, rooted=rooted, **self.code)  # type: ignore[arg-type]
        if (length := self.strand_length) is not None:
            least = tiles.tile_length(alphabet == BINARY) + sum(self.flanks)
            require_range("the strand length, with any primers,", length, least, MAX_LENGTH)
            shape = _fit(shape, alphabet, length - sum(self.flanks), self.code)
        if shape.layers == 1 and self.version > 1:
            shape = replace(shape, m=1)  # with one layer, a header has room for no other m
        addressed = can_address(shape, alphabet)
        scheme = Scheme(shape, alphabet, addressed, base.parity, version=self.version)
        return self._with_redundancy_and_primers(scheme)

    def _with_redundancy_and_primers(self, scheme: Scheme) -> Scheme:
        lead, trail = self.flanks
        if scheme.binary and any(self.flanks):
            raise UsageError("primers need a DNA alphabet")
        return replace(self._with_redundancy(scheme), lead=lead, trail=trail)

    def _with_redundancy(self, scheme: Scheme) -> Scheme:
        if self.redundancy is None:
            return scheme
        require_range("redundancy", self.redundancy, 0, MAX_REDUNDANCY)
        parity = scheme.parity._replace(redundancy=round(self.redundancy * REDUNDANCY_UNIT))
        return replace(scheme, parity=parity)


def _fit(shape: Shape, alphabet: str, length: int, given: dict[str, int | str]) -> Shape:
    """Return the longest code like `shape` that fits `length` symbols, keeping `given` fields."""
    if shape.layers != 2 or "m" in given:
        fitted = shape if "d_sec" in given else _longest(shape, "d_sec", alphabet, length)
    else:
        fitted = _longest(shape, "m", alphabet, length)
        if can_address(shape, alphabet) and alphabet != CONSTRAINED and not given:
            # A short strand has few leaves, so it needs more check bits in each stretch.
            for d_sec in (d_sec for d_sec in _SHORTER_LEAVES if d_sec < shape.d_sec):
                shorter = replace(shape, d_sec=d_sec)
                has_enough = fitted and fitted.m * fitted.d_sec.bit_length() >= _ADDRESS_BITS
                if not has_enough and can_address(shorter, alphabet):
                    fitted = _longest(shorter, "m", alphabet, length)
    if fitted is None or symbol_count(alphabet, fitted.n) > length:
        raise UsageError(f"this code does not fit a strand of {length} symbols, without primers")
    return fitted


def _longest(shape: Shape, name: str, alphabet: str, length: int) -> Shape | None:
    """Return `shape` with the largest value of field `name` that fits `length` symbols, or None."""
    best, low, high = None, 1, MAX_LENGTH
    while low <= high:
        middle = (low + high) // 2
        try:
            trial = replace(shape, **{name: middle})  # type: ignore[arg-type]
        except UsageError:
            trial = None
        if trial and symbol_count(alphabet, trial.n) <= length:
            best, low = trial, middle + 1
        else:
            high = middle - 1
    return best
