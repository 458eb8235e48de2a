"""A library: archives in one tube, each with its own primer pair, and a catalogue of them."""

import hashlib
from dataclasses import replace

from dnacodec.constraints.screen import PRIMER_END
from dnacodec.design.choosing import Options
from dnacodec.design.primer_rules import Pair, mirrored, stretches
from dnacodec.design.record import CATALOGUE_NAME, Record
from dnacodec.errors import UsageError
from dnacodec.format.kinship import CATALOGUE_REDUNDANCY
from dnacodec.format.layout import REDUNDANCY_UNIT

MOST_ORDERS = 1 << 16  # each has a catalogue, whose ID has so many values


def hardened(options: Options) -> Options:
    """Return the options for a catalogue, whose strands are like those of its sets."""
    if options.planned is None:
        return replace(options, redundancy=CATALOGUE_REDUNDANCY)
    parity = options.planned.parity._replace(redundancy=CATALOGUE_REDUNDANCY * REDUNDANCY_UNIT)
    return replace(options, planned=replace(options.planned, parity=parity))


def begin(pairs: list[Pair]) -> Record:
    """Return the record of an empty library. Raise UsageError if PCR would confuse pairs."""
    owners: dict[str, int] = {}
    for number, pair in enumerate(pairs):
        for end in pair.ends:
            if len(end) < PRIMER_END:
                raise UsageError(f"{pair.name}: a library's primers need {PRIMER_END} nt or more")
            owners.setdefault(end, number)
    for number, pair in enumerate(pairs):
        for primer in pair.forward, pair.reverse:
            held = stretches(primer, PRIMER_END) | stretches(mirrored(primer), PRIMER_END)
            for other in sorted({owners.get(each, number) for each in held} - {number}):
                raise UsageError(
                    f"a primer of {pair.name} holds the last {PRIMER_END} bases of one of "
                    f"{pairs[other].name}, so PCR could not tell their sets apart"
                )
    return Record((), tuple(pairs))


def banned(tube: Record) -> tuple[str, ...]:
    """Return what no strand may hold: the ends of all pairs, so that any can be used later."""
    return tuple(end for pair in tube.pairs for end in pair.ends)


def allot(tube: Record, offered: list[Pair], names: list[str]) -> list[Pair]:
    """Return the next free pair for each new set. Raise UsageError if the sets cannot be added."""
    if not tube.pairs:
        raise UsageError("that record is of one archive, which was screened for no other primers")
    if CATALOGUE_NAME in names:
        raise UsageError(f"the name {CATALOGUE_NAME} is taken in a library: rename that input")
    used = {tube.pairs[0].text, *(each.primers for each in tube.sets)}
    free = list({pair.text: pair for pair in offered if pair.text not in used}.values())
    if len(free) < len(names):
        raise UsageError(
            f"the inputs need {len(names)} free primer pairs, and the primer set has {len(free)}, "
            "beside the catalogue's and those in use"
        )
    screened = {pair.text for pair in tube.pairs}
    for pair in (pair for pair in free[: len(names)] if pair.text not in screened):
        raise UsageError(
            f"the strands in the tube were not screened for {pair.name}, so it might bind inside "
            "them: use a free pair of the library's first primer set"
        )
    return free[: len(names)]


def prefix_of_order(tube: Record, contents: bytes) -> str:
    """Return what the names on the next order's sheet begin with, so that no name is used twice.

    Two people may add to the same record, so a hash of the `contents` follows the order's number.
    """
    if not tube.catalogues:
        return ""
    return f"o{len(tube.catalogues) + 1}-{hashlib.sha256(contents).hexdigest()[:4]}-"
