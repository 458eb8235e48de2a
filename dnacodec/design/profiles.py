"""The profiles: each is a promise about damage, and the codes that keep it at every size."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.channel.model import Channel
from dnacodec.codes.alphabets import BINARY, CONSTRAINED, DNA
from dnacodec.codes.shape import Shape
from dnacodec.errors import UsageError
from dnacodec.format.header import MAX_BLOCKS, Header
from dnacodec.format.layout import REDUNDANCY_UNIT, Parity, share_of
from dnacodec.format.molecules import Molecules
from dnacodec.format.scheme import BLOCK_SIZE, VERSIONS, WORD_LEAF, Scheme
from dnacodec.inner.mixed.evidence import can_map
from dnacodec.reports import ArchiveReport, ProfileReport


class _Unstated(str):
    """A default, which `is` can tell from the same name given by the caller."""


DEFAULT: str = _Unstated("tube")
_OVERHEAD = 200  # bytes that one file of 1 MiB gains on its way into a block, about
_USUAL_RESERVE = 3  # the root of the parity that the usual rules take, about
_SIZES = [1 << exponent for exponent in range((MAX_BLOCKS * BLOCK_SIZE).bit_length())]


class Fitted(NamedTuple):
    """A code for format 2, whose levels get more parity as the archive and its addresses grow."""

    d_sec: int
    m: int
    redundancy: int
    # log₂ of the size in bytes → the root of each level's share. Other sizes are interpolated.
    levels: Mapping[int, tuple[int, ...]]
    doublings: int = 1

    def parity_for(self, exponent: int) -> Parity:
        """Return the parity for an archive of 2**exponent bytes."""
        columns = zip(*self.levels.values(), strict=True)
        roots = (ceil(np.interp(exponent, list(self.levels), column)) for column in columns)
        return Parity(self.redundancy, tuple(roots), self.doublings)


class Profile(NamedTuple):
    """A claim about the damage that an archive survives, and the codes that meet the claim."""

    survives: str
    channels: tuple[Channel, ...]  # the same claim, as something to run
    plain: Scheme  # the code of one level, which is frozen in format 1
    fitted: tuple[Fitted, ...] = ()  # for ever larger archives
    # The codes of each earlier release, whose archives keep the profile's name.
    retired: tuple[tuple[Fitted, ...], ...] = ()
    join: int | None = None  # the most nt in a molecule, if strands are joined by default
    # For DNA that is ordered and sequenced: mean depths of reads under its first channel, each with
    # the loss of strands that costs as much parity. `benchmarks/budgets.py curves` measures them.
    depths: Mapping[float, float] | None = None

    @property
    def is_ordered(self) -> bool:
        """Whether a vendor is to make its strands, so that they obey the usual rules."""
        return self.depths is not None

    def scheme_for(self, size: int) -> Scheme:
        """Return the format 2 scheme for an archive of `size` bytes.

        Sizes within a factor of √2 of the same power of two share a scheme.
        """
        if not self.fitted:
            return replace(self.plain, version=2)
        exponent = round(log2(size))
        code = next((code for code in self.fitted if exponent <= max(code.levels)), self.fitted[-1])
        shape = Shape(code.d_sec, code.m, 2, "compact", rooted=False)
        return replace(self.plain, shape=shape, parity=code.parity_for(exponent), version=2)


def _row(alphabet: str, d_sec: int, m: int, redundancy: int) -> Scheme:
    """Return a row of leaves. Only a binary row has a root: in a mixed pool it checks nothing."""
    shape = Shape(d_sec, m, 2, "compact", rooted=alphabet == BINARY)
    return Scheme(shape, alphabet, True, Parity(redundancy))


# Levels were measured up to 2²⁴ bytes, at a tenth more than the claimed damage. Beyond that they
# follow the trend.
_TUBE_LEVELS = {
    16: (32, 15, 8, 4, 1),
    20: (38, 16, 9, 4, 1),
    25: (44, 21, 12, 8, 6),
    36: (54, 30, 19, 13, 11),
}
_HARSH_LEVELS = {
    16: (33, 26, 20, 14, 8),
    20: (39, 29, 22, 15, 8),
    25: (44, 36, 27, 18, 11),
    36: (55, 48, 38, 27, 17),
}
_DECAY_LEVELS = {16: (22, 14, 10, 7), 20: (24, 15, 11, 7), 24: (33, 22, 15, 9)}
_LARGE_DECAY_LEVELS = {25: (28, 20, 14, 9), 36: (42, 30, 20, 12)}
# A small archive has few molecules, and a single bad read then costs it much.
_LONG_LEVELS = {
    12: (26, 24, 20, 16),
    14: (24, 21, 16, 9),
    16: (22, 18, 13, 1),
    18: (24, 19, 14, 6),
    21: (27, 21, 16, 8),
    36: (38, 28, 21, 13),
}
_SPARSE_LEVELS = {
    18: (22, 17, 1),
    20: (25, 19, 1),
    21: (25, 23, 8),
    24: (30, 23, 7),
    36: (45, 32, 7),
}
_SPARSE_IN_1_2 = {18: (18, 14, 1), 20: (21, 16, 1), 24: (27, 20, 1), 36: (45, 32, 1)}
_MINION = "MinION R9.4.1 (4.6% errors)"
PROFILES = {
    "paper": Profile(
        "labelled; α = 0.05",
        (Channel(alpha=0.05),),
        Scheme(Shape(185, 3, 3, "staircase"), BINARY, False, Parity(130)),
    ),
    "torn-light": Profile(
        "labelled; α = 0.05",
        (Channel(alpha=0.05),),
        _row(BINARY, 128, 15, 110),
        (Fitted(254, 8, 10, {20: (28, 11, 4, 2, 1)}),),
    ),
    "torn-medium": Profile(
        "labelled; α = 0.1",
        (Channel(alpha=0.1),),
        _row(BINARY, 48, 37, 200),
        (Fitted(96, 20, 10, {20: (26, 15, 9, 4, 2)}),),
    ),
    "torn-heavy": Profile(
        "labelled; α = 0.2",
        (Channel(alpha=0.2),),
        _row(BINARY, 12, 125, 560),
        (Fitted(30, 57, 20, {20: (37, 30, 22, 13, 5)}),),
    ),
    "tube": Profile(
        "mixed; 0.003 breaks/nt, 2% of fragments lost and 0.1% substitutions, together",
        (Channel(break_rate=0.003, loss=0.02, substitution=0.001, mix=True),),
        _row(DNA, 42, 42, 1100),
        (Fitted(128, 14, 570, _TUBE_LEVELS, doublings=0),),  # the default, so it is quick
    ),
    "tube-harsh": Profile(
        "mixed; 0.009 breaks/nt",
        (Channel(break_rate=0.009, mix=True),),
        _row(DNA, 14, 112, 950),
        (Fitted(48, 37, 100, _HARSH_LEVELS),),
    ),
    "oligo": Profile(
        "reads; Illumina (0.35% errors) at 4× with 6% of strands unseen, or 15% errors at 30×",
        (Channel(scenario="illumina"), Channel(scenario="nanopore", error_rate=0.15)),
        _row(CONSTRAINED, WORD_LEAF, 7, 1650),
        depths={0.5: 0.64, 1: 0.43, 1.5: 0.3, 2: 0.22, 3: 0.12, 4: 0.070, 6: 0.029, 10: 0.008},
    ),
    "decay": Profile(
        "reads; DNA broken by age, on Illumina (0.5% errors) at 30×",
        (Channel(scenario="decay"),),
        _row(DNA, 32, 8, 1000),
        (
            # Both fit a read of 150 nt. Six leaves cannot address a large archive.
            Fitted(44, 6, 450, _DECAY_LEVELS, 2),
            Fitted(31, 8, 450, _LARGE_DECAY_LEVELS, 2),
        ),
        retired=(
            (Fitted(48, 6, 450, _DECAY_LEVELS, 2), Fitted(32, 8, 450, _LARGE_DECAY_LEVELS, 2)),
        ),
        depths={3: 0.65, 5: 0.49, 8: 0.28, 12: 0.17, 18: 0.095, 24: 0.066, 30: 0.055, 45: 0.032},
    ),
    "photolith": Profile(
        "reads; photolithography (12% errors), on Illumina at 50×",
        (Channel(scenario="photolith"),),
        _row(DNA, 12, 10, 250),
        (Fitted(12, 10, 250, {20: (0,), 23: (17,)}, 2),),
        depths={5: 0.47, 8: 0.26, 12: 0.089, 16: 0.046, 22: 0.017, 30: 0.008, 50: 0.004},
    ),
    "nanopore": Profile(
        f"reads; {_MINION} at 3×",
        (Channel(scenario="minion", copies=3),),
        _row(DNA, 21, 12, 3200),
        (
            Fitted(34, 8, 2100, {17: (22, 17, 1)}, 3),
            # A larger archive needs more check bits, for a single read to find its address.
            Fitted(21, 12, 2130, {18: (17, 13, 1), 20: (20, 15, 1)}, 2),
            # Beyond that ever more reads find none, whatever is known, so all levels need more.
            Fitted(21, 12, 2600, {21: (16, 10, 1), 23: (21, 14, 1), 36: (45, 32, 1)}, 2),
        ),
        retired=(
            (
                Fitted(34, 8, 1930, {17: (21, 16, 1)}, 3),
                Fitted(21, 12, 1900, {18: (16, 12, 1), 20: (19, 14, 1)}, 2),
            ),
        ),
        depths={0.7: 0.68, 1: 0.56, 1.5: 0.42, 2: 0.31, 2.5: 0.24, 3: 0.18, 4: 0.096, 6: 0.050},
    ),
    "nanopore-sparse": Profile(
        f"reads; {_MINION}, with one read of each strand or at 2×",
        (Channel(scenario="minion", copies=1, spread=0), Channel(scenario="minion", copies=2)),
        _row(DNA, 12, 20, 5500),
        (
            Fitted(21, 12, 4400, {17: (30, 23, 1)}, 3),
            Fitted(12, 20, 4300, _SPARSE_LEVELS, 2),
        ),
        retired=(
            (Fitted(21, 12, 4400, {17: (27, 21, 1)}, 3), Fitted(12, 20, 4300, _SPARSE_IN_1_2, 2)),
        ),
        depths={0.5: 0.76, 0.7: 0.68, 1: 0.56, 1.5: 0.41, 2: 0.31, 3: 0.17, 4: 0.1},
    ),
    "long": Profile(
        "reads; nanopore duplex (1% errors), with one read of each molecule",
        (Channel(scenario="long-read", copies=1, spread=0),),
        _row(DNA, 62, 12, 3000),
        (Fitted(62, 12, 750, _LONG_LEVELS, 3),),
        join=3000,
        depths={0.5: 0.64, 1: 0.45, 1.5: 0.31, 2: 0.22, 3: 0.1, 4: 0.056, 6: 0.012, 9: 0.001},
    ),
}


def profiles() -> tuple[ProfileReport, ...]:
    """Return each profile, with its density and the damage that it is measured to survive."""
    reports = []
    for name, profile in PROFILES.items():
        scheme = profile.scheme_for(BLOCK_SIZE)
        if profile.is_ordered and scheme.alphabet != CONSTRAINED:
            scheme = replace(scheme, parity=scheme.parity._replace(reserve=_USUAL_RESERVE))
        report = ProfileReport(
            name=name,
            alphabet=scheme.alphabet,
            strand_length=scheme.length,
            redundancy=scheme.parity.redundancy / REDUNDANCY_UNIT,
            density=8 * BLOCK_SIZE / Header(scheme, BLOCK_SIZE + _OVERHEAD).symbols,
            survives=profile.survives,
        )
        reports.append(report)
    return tuple(reports)


def profile_named(name: str) -> Profile:
    """Return the profile called `name`, or raise UsageError with the list of names."""
    if name not in PROFILES:
        raise UsageError(f"profile must be one of {', '.join(PROFILES)}, not {name!r}")
    return PROFILES[name]


def describe(
    header: Header, primers: str | None = None, joined: Molecules | None = None
) -> ArchiveReport:
    """Return the report of an archive's code, size and density, given its header."""
    scheme, shape = header.scheme, header.scheme.shape
    bare = replace(scheme, parity=scheme.parity._replace(reserve=0), lead=0, trail=0, salt=0)
    bare = replace(bare, encrypted=False)
    return ArchiveReport(
        id=header.name,
        format_version=scheme.version,
        profile=_names(bare.parity.redundancy).get(bare),
        alphabet=scheme.alphabet,
        d_sec=shape.d_sec,
        m=shape.m,
        layers=shape.layers,
        parity=shape.parity,
        redundancy=scheme.parity.redundancy / REDUNDANCY_UNIT,
        needs_labels=not can_map(scheme, len(header.numbers)),
        primer_lengths=(scheme.lead, scheme.trail),
        strand_length=scheme.length,
        strands=header.strands,
        symbols=header.symbols,
        blocks=header.blocks,
        stored_bytes=header.size,
        density=8 * header.size / header.symbols,
        levels=tuple(map(share_of, scheme.parity.levels)),
        primers=primers,
        encrypted=scheme.encrypted,
        molecules=joined.number if joined else None,
        molecule_length=joined.longest if joined else None,
    )


@cache
def _names(redundancy: int) -> dict[Scheme, str]:
    """Return the name for each scheme of the profiles with this redundancy. A header has none."""
    names: dict[Scheme, str] = {}
    for name, profile in PROFILES.items():
        fitted = (code.redundancy for codes in (profile.fitted, *profile.retired) for code in codes)
        if redundancy not in (profile.plain.parity.redundancy, *fitted):
            continue
        plain = [replace(profile.plain, version=version) for version in VERSIONS]
        for each in profile, *(profile._replace(fitted=codes) for codes in profile.retired):
            names |= dict.fromkeys([*plain, *map(each.scheme_for, _SIZES)], name)
    return names
