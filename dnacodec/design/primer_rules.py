"""What makes PCR primers good, alone and together. The rules are in docs/libraries.md."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import parse_bases
from dnacodec.constraints.screen import PRIMER_END
from dnacodec.format.tiles import MARKER_TEXT

LENGTH = 20  # nt, of a primer that is designed
_LENGTHS = 18, 30  # of one that is checked
_GC = 45, 55  # percent
_LONGEST_RUN = 3
MOST_SELF_COMPLEMENTARY = 4  # bases in a row
MOST_SHARED = 10  # bases in a row that two primers have in common, or could pair
LEAST_APART = 6  # bases in which two primers differ
MELTING = 55, 62  # °C
MOST_MELTING_GAP = 4  # °C, within a pair
_END, _MOST_GC_AT_END = 5, 3  # bases: a 3′ end that binds too well starts copies by itself
# A usual PCR buffer, in mM, and the primer's concentration, in nM.
_BUFFER = {"Na": 50, "Mg": 1.5, "dNTPs": 0.6, "dnac1": 25, "dnac2": 25}
CONDITIONS = "for 50 nM of primer in 50 mM Na⁺, 1.5 mM Mg²⁺ and 0.6 mM dNTPs"  # the same, in words
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Pair(NamedTuple):
    """A forward and a reverse primer, each 5′ to 3′."""

    name: str
    forward: str
    reverse: str

    @property
    def text(self) -> str:
        """The pair as FWD,REV."""
        return f"{self.forward},{self.reverse}"

    @property
    def ends(self) -> tuple[str, str]:
        """The bases by which each primer binds, which no strand may hold."""
        return self.forward[-PRIMER_END:], self.reverse[-PRIMER_END:]


def mirrored(bases: str) -> str:
    """Return the reverse complement."""
    return bases[::-1].translate(_COMPLEMENT)


def stretches(bases: str, length: int) -> set[str]:
    """Return every stretch of so many bases."""
    return {bases[at : at + length] for at in range(len(bases) - length + 1)}


def melting_temperature(primer: str) -> float:
    """Return it in °C, by nearest neighbours."""
    from Bio.SeqUtils import MeltingTemp

    return float(MeltingTemp.Tm_NN(primer, **_BUFFER))


def faults_of(primer: str) -> Iterator[str]:
    """Yield each rule that one primer breaks, the cheapest to check first."""
    if not _LENGTHS[0] <= len(primer) <= _LENGTHS[1]:
        yield f"its length is {len(primer)} nt, and should be {_LENGTHS[0]} to {_LENGTHS[1]}"
    if not primer:
        return
    if not _GC[0] <= (gc := 100 * _count_gc(primer) / len(primer)) <= _GC[1]:
        yield f"its GC share is {gc:.0f}%, and should be {_GC[0]} to {_GC[1]}%"
    if run := re.search(rf"(.)\1{{{_LONGEST_RUN},}}", primer):
        yield f"it has a run of {len(run[0])} {run[1]}, and should have none over {_LONGEST_RUN}"
    if _count_gc(primer[-_END:]) > _MOST_GC_AT_END:
        yield f"its 3′ end has over {_MOST_GC_AT_END} G or C in the last {_END} bases"
    if pairing := _common(primer, mirrored(primer), MOST_SELF_COMPLEMENTARY + 1):
        yield f"it is self-complementary at {pairing}, so it may form a hairpin or a dimer"
    if _common(primer, f"{MARKER_TEXT} {mirrored(MARKER_TEXT)}", MOST_SHARED + 1):
        yield f"it resembles {MARKER_TEXT}, which marks the header strands"
    if len(primer) > 1 and not MELTING[0] <= (tm := melting_temperature(primer)) <= MELTING[1]:
        yield f"its melting temperature is {tm:.1f} °C, and should be {MELTING[0]} to {MELTING[1]}"


def faults_in(pairs: Sequence[Pair]) -> Iterator[str]:
    """Yield each rule that some pairs break, alone or together."""
    names = [f"{pair.name} {side}".strip() for pair in pairs for side in ("forward", "reverse")]
    primers = [primer for pair in pairs for primer in (pair.forward, pair.reverse)]
    for name, primer in zip(names, primers, strict=True):
        yield from (f"{name}: {fault}" for fault in faults_of(primer))
    for pair in (pair for pair in pairs if min(len(pair.forward), len(pair.reverse)) > 1):
        gap = abs(melting_temperature(pair.forward) - melting_temperature(pair.reverse))
        if gap > MOST_MELTING_GAP:
            yield f"{pair.name or 'the pair'}: its melting temperatures differ by {gap:.1f} °C"
    for (first, second), fault in sorted(_clashes(primers).items()):
        yield f"{names[first]} and {names[second]}: {fault}"


def _clashes(primers: list[str]) -> dict[tuple[int, int], str]:
    """The gravest fault between each two primers that have one."""
    found, holders = {}, defaultdict[str, list[int]](list)
    for number, primer in enumerate(primers):
        for stretch in sorted(stretches(primer, MOST_SHARED + 1)):
            for other in set(holders.get(mirrored(stretch), ())) - {number}:
                found[other, number] = f"they are complementary in over {MOST_SHARED} bases"
            for other in holders[stretch]:
                found[other, number] = f"they have over {MOST_SHARED} bases in a row in common"
            holders[stretch].append(number)
    for length in {len(primer) for primer in primers} - {0}:
        numbers = [number for number, primer in enumerate(primers) if len(primer) == length]
        rows = np.array([parse_bases(primers[number]) for number in numbers])
        for row, number in enumerate(numbers):
            distances = np.count_nonzero(rows[:row] != rows[row], axis=1)
            for other in np.flatnonzero(distances < LEAST_APART).tolist():
                near = f"their Hamming distance is {distances[other]}, under {LEAST_APART}"
                found[numbers[other], number] = near if distances[other] else "they are the same"
    return found


def _count_gc(bases: str) -> int:
    return bases.count("G") + bases.count("C")


def _common(first: str, second: str, length: int) -> str | None:
    return min(stretches(first, length) & stretches(second, length), default=None)
