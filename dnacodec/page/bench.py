"""What whoever amplifies and sequences a tube must know of each of its sets."""

import shlex
from collections import defaultdict
from math import ceil, floor, log10
from typing import NamedTuple

from dnacodec.channel.scenarios import SCENARIOS
from dnacodec.design import library, protection
from dnacodec.design.primer_rules import melting_temperature
from dnacodec.design.profiles import PROFILES, describe
from dnacodec.design.record import DataSet, Record
from dnacodec.errors import printable

BELOW_MELTING = 5  # °C under the lower primer's melting temperature: the usual start for annealing
AIM = 2  # times the least depth: a real pool is less even than any simulated one


class Primer(NamedTuple):
    """One primer to order."""

    side: str
    bases: str
    melting: float | None  # °C; none for a primer of one base


class Amplicon(NamedTuple):
    """All that one primer pair fetches."""

    name: str
    pair: str | None  # its name in the primer set
    primers: list[Primer]
    annealing: int | None  # °C
    length: str  # nt
    rows: int  # distinct molecules
    least_reads: int | None
    reads: int | None  # to aim for
    sequencer: str
    command: str


def amplicons_of(record: Record) -> list[Amplicon]:
    """Return an amplicon for each primer pair in use. A library's catalogue comes first."""
    by_primers: dict[str | None, list[DataSet]] = defaultdict(list)
    for each in (*record.catalogues, *record.sets, *record.supplements):
        by_primers[each.primers].append(each)
    return [_amplicon(record, sets) for sets in by_primers.values()]


def _amplicon(record: Record, sets: list[DataSet]) -> Amplicon:
    first, names = sets[0], {pair.text: pair.name for pair in record.pairs}
    sides = zip(("forward", "reverse"), (first.primers or ",").split(","), strict=True)
    primers = [
        Primer(side, bases, melting_temperature(bases) if len(bases) > 1 else None)
        for side, bases in sides
        if bases
    ]
    melting = [primer.melting for primer in primers if primer.melting is not None]
    lengths = {e.molecules.longest if e.molecules else e.header.scheme.width for e in sets}
    depths, scenarios = zip(*(_depth_of(record, each) for each in sets), strict=True)
    rows = sum(each.rows for each in sets)
    least = rows * max(filter(None, depths), default=0) or None
    return Amplicon(
        name="the catalogue" if first in record.catalogues else printable(first.name),
        pair=names.get(first.primers or ""),
        primers=primers,
        annealing=round(min(melting)) - BELOW_MELTING if melting else None,
        length=("up to " if first.join else "") + " and ".join(f"{n:,}" for n in sorted(lengths)),
        rows=rows,
        least_reads=least and _rounded_up(least),
        reads=least and _rounded_up(AIM * least),
        sequencer=SCENARIOS[scenarios[0]].sequencer if scenarios[0] in SCENARIOS else "",
        command=_command(record, first),
    )


def _depth_of(record: Record, each: DataSet) -> tuple[float | None, str | None]:
    """Return a set's least mean depth and its scenario. An older record has only the header."""
    if each.made:
        return each.made.depth, each.made.scenario
    named = (describe(other.header).profile for other in (each, *record.sets))
    profile = PROFILES.get(next(filter(None, named), ""))
    if not profile or not profile.depths or (each.header.scheme.version == 1 and profile.fitted):
        return None, None
    exposure = protection.exposure_of(each.writing(library.banned(record)), each.header.size)
    depth = protection.least_depth(profile.depths, exposure.survived_loss(each.header.scheme))
    return depth, profile.channels[0].scenario


def _command(record: Record, each: DataSet) -> str:
    if each in record.catalogues:
        return "dnacodec list READS"
    if each.header.scheme.encrypted:
        return "dnacodec unpack READS -o restored  # with its passphrase, or with --identity KEY"
    # A set's name is a pattern there, in which these three letters have a meaning.
    pattern = "".join(f"[{letter}]" if letter in "*?[" else letter for letter in each.name)
    is_chosen = record.pairs and pattern.isprintable()
    return "dnacodec unpack READS -o restored" + f" --only={shlex.quote(pattern)}" * bool(is_chosen)


def _rounded_up(number: float) -> int:
    """To two significant digits."""
    unit: int = 10 ** max(floor(log10(max(number, 1))) - 1, 0)
    return ceil(number / unit) * unit
