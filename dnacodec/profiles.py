"""The profiles, and how the options of `pack` turn one into a scheme."""

from dataclasses import replace
from typing import NamedTuple

from dnacodec.channel.model import Channel
from dnacodec.codes.alphabets import ALPHABETS, BINARY, CONSTRAINED, DNA, symbol_count
from dnacodec.codes.shape import MAX_LENGTH, Shape
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.errors import UsageError, require_range
from dnacodec.format import tiles
from dnacodec.format.header import VERSION, Header
from dnacodec.format.scheme import (
    BLOCK_SIZE,
    MAX_REDUNDANCY,
    REDUNDANCY_UNIT,
    WORD_LEAF,
    Scheme,
    can_address,
)
from dnacodec.reassembly.mixed.locate import can_locate
from dnacodec.reports import ArchiveReport, ProfileReport

DEFAULT = "tube"
_SHORTER_LEAVES = (14, 7)  # data bits; with their parity both fill whole bases
_ADDRESS_BITS = 42  # that a strand should carry: enough for a gigabyte
_OVERHEAD = 200  # bytes that one file of 1 MiB gains on its way into a block, about


class Profile(NamedTuple):
    scheme: Scheme
    survives: str
    channels: tuple[Channel, ...]  # the same claim, as something to run


def _row(alphabet: str, d_sec: int, m: int, redundancy: int) -> Scheme:
    """A row of leaves. In a mixed pool a root would check nothing, so only binary rows have one."""
    return Scheme(Shape(d_sec, m, 2, "compact", alphabet == BINARY), alphabet, True, redundancy)


PROFILES = {
    "paper": Profile(
        Scheme(Shape(185, 3, 3, "staircase"), BINARY, False, 130),
        "labelled; α = 0.05",
        (Channel(alpha=0.05),),
    ),
    "torn-light": Profile(_row(BINARY, 128, 15, 110), "labelled; α = 0.05", (Channel(alpha=0.05),)),
    "torn-medium": Profile(_row(BINARY, 48, 37, 200), "labelled; α = 0.1", (Channel(alpha=0.1),)),
    "torn-heavy": Profile(_row(BINARY, 12, 125, 560), "labelled; α = 0.2", (Channel(alpha=0.2),)),
    "tube": Profile(
        _row(DNA, 42, 42, 1100),
        "mixed; 0.003 breaks/nt, 2% of fragments lost and 0.1% substitutions, together",
        (Channel(break_rate=0.003, loss=0.02, substitution=0.001, mix=True),),
    ),
    "tube-harsh": Profile(
        _row(DNA, 14, 112, 950), "mixed; 0.009 breaks/nt", (Channel(break_rate=0.009, mix=True),)
    ),
    "oligo": Profile(
        _row(CONSTRAINED, WORD_LEAF, 7, 1650),
        "reads; Illumina at 4× with 6% of strands unseen, or 15% errors at 30×",
        (Channel(scenario="illumina"), Channel(scenario="nanopore", error_rate=0.15)),
    ),
    "decay": Profile(
        _row(DNA, 32, 8, 1000), "reads; the decay channel at 30×", (Channel(scenario="decay"),)
    ),
    "photolith": Profile(
        _row(DNA, 12, 10, 250),
        "reads; the photolithography channel at 50×",
        (Channel(scenario="photolith"),),
    ),
}


def profiles() -> tuple[ProfileReport, ...]:
    """Each profile, its density, and the damage that it is measured to survive."""
    return tuple(
        ProfileReport(
            name=name,
            alphabet=scheme.alphabet,
            strand_length=scheme.length,
            redundancy=scheme.redundancy / REDUNDANCY_UNIT,
            density=8 * BLOCK_SIZE / Header(scheme, BLOCK_SIZE + _OVERHEAD).symbols,
            survives=survives,
        )
        for name, (scheme, survives, _) in PROFILES.items()
    )


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise UsageError(f"profile must be one of {', '.join(PROFILES)}, not {name!r}")
    return PROFILES[name]


def describe(header: Header) -> ArchiveReport:
    scheme, shape = header.scheme, header.scheme.shape
    bare = replace(scheme, lead=0, trail=0, salt=0)
    return ArchiveReport(
        id=header.name,
        format_version=VERSION,
        profile=next((name for name, known in PROFILES.items() if known.scheme == bare), None),
        alphabet=scheme.alphabet,
        d_sec=shape.d_sec,
        m=shape.m,
        layers=shape.layers,
        parity=shape.parity,
        redundancy=scheme.redundancy / REDUNDANCY_UNIT,
        needs_labels=not can_locate(scheme, header.data_strands),
        primer_lengths=(scheme.lead, scheme.trail),
        strand_length=scheme.length,
        strands=header.strands,
        symbols=header.symbols,
        blocks=header.blocks,
        stored_bytes=header.size,
        density=8 * header.size / header.symbols,
    )


def choose_scheme(
    profile: str,
    alphabet: str | None,
    redundancy: float | None,
    strand_length: int | None,
    flanks: tuple[int, int],
    code: dict[str, int | str],
) -> Scheme:
    """A profile's scheme, changed by whichever options are given. `code` holds a Shape's fields."""
    base = profile_named(profile).scheme
    alphabet = base.alphabet if alphabet is None else alphabet
    if alphabet not in ALPHABETS:
        raise UsageError(f"alphabet must be one of {', '.join(ALPHABETS)}, not {alphabet!r}")
    if alphabet == BINARY and any(flanks):
        raise UsageError("primers need a DNA alphabet")
    if redundancy is not None:
        require_range("redundancy", redundancy, 0, MAX_REDUNDANCY)

    shape = base.shape
    if alphabet == CONSTRAINED != base.alphabet:
        words = shape.n // WORD_BITS if base.alphabet == BINARY else base.length // WORD_LENGTH
        shape = Shape(WORD_LEAF, words, 2, "compact", rooted=False)
    rooted = alphabet != CONSTRAINED and (shape.rooted or "layers" in code)
    shape = replace(shape, rooted=rooted, **code)  # type: ignore[arg-type]
    if strand_length is not None:
        least = tiles.tile_length(alphabet == BINARY) + sum(flanks)
        require_range("the strand length, with any primers,", strand_length, least, MAX_LENGTH)
        shape = _fit(shape, alphabet, strand_length - sum(flanks), code)
    spare = base.redundancy if redundancy is None else round(redundancy * REDUNDANCY_UNIT)
    addressed = can_address(shape, alphabet)
    return Scheme(shape, alphabet, addressed, spare, *flanks)


def _fit(shape: Shape, alphabet: str, length: int, given: dict[str, int | str]) -> Shape:
    """The longest code like `shape` in `length` symbols. What the user gave stays as it is."""
    if shape.layers != 2 or "m" in given:
        fitted = shape if "d_sec" in given else _longest(shape, "d_sec", alphabet, length)
    else:
        fitted = _longest(shape, "m", alphabet, length)
        # A short strand has few leaves, so it needs more check bits in each stretch.
        for d_sec in _SHORTER_LEAVES if can_address(shape, alphabet) and not given else ():
            enough = fitted and fitted.m * fitted.d_sec.bit_length() >= _ADDRESS_BITS
            shorter = replace(shape, d_sec=d_sec)
            if (
                not enough
                and alphabet != CONSTRAINED
                and d_sec < shape.d_sec
                and can_address(shorter, alphabet)
            ):
                fitted = _longest(shorter, "m", alphabet, length)
    if fitted is None or symbol_count(alphabet, fitted.n) > length:
        raise UsageError(f"this code does not fit a strand of {length} symbols, without primers")
    return fitted


def _longest(shape: Shape, field: str, alphabet: str, length: int) -> Shape | None:
    """Bisect for the largest value of one field."""
    best, low, high = None, 1, MAX_LENGTH
    while low <= high:
        middle = (low + high) // 2
        try:
            trial = replace(shape, **{field: middle})  # type: ignore[arg-type]
        except UsageError:
            trial = None
        if trial and symbol_count(alphabet, trial.n) <= length:
            best, low = trial, middle + 1
        else:
            high = middle - 1
    return best
