"""Replaying the edits of real reads on our own strands."""

import gzip
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_OTHERS = {base: "ACGT".replace(base, "") for base in "ACGT"}


class Template(NamedTuple):
    """What one real read did to its strand."""

    runs: list[tuple[int, str]]  # of its alignment: so many of =, X, I or D
    before: str = ""  # the bases that it has before the strand
    after: str = ""
    qualities: str = ""  # of the whole read


def lines_of(path: Path) -> list[str]:
    """Return the lines of a file, which may be gzipped."""
    unzip = gzip.decompress if path.suffix == ".gz" else bytes
    return unzip(path.read_bytes()).decode().splitlines()


def runs_of(cigar: str) -> list[tuple[int, str]]:
    return [(int(count), kind) for count, kind in re.findall(r"(\d+)(\D)", cigar)]


def turned(strand: str) -> str:
    return strand[::-1].translate(_COMPLEMENT)


def replay(strand: str, template: Template, rng: Generator) -> tuple[str, str]:
    """Return the read and the qualities that a template makes of a strand, up to its end."""
    parts, at = [template.before], 0
    for count, kind in template.runs:
        if at >= len(strand):
            break
        bases = strand[at : at + count]
        if kind == "=":
            parts.append(bases)
        elif kind == "X":
            parts += [_OTHERS[base][rng.integers(3)] for base in bases]
        elif kind == "I":
            parts += ["ACGT"[base] for base in rng.integers(4, size=count)]
        at += count * (kind != "I")
    assert at >= len(strand), "the strand is longer than the template"
    read, qualities = "".join(parts), template.qualities
    last = qualities[len(qualities) - len(template.after) :]
    return read + template.after, qualities[: len(read)] + last


def end_to_end(templates: list[Template], length: int, rng: Generator) -> Template:
    """Return a template for a long strand: random alignments in a row, with the first's flanks."""
    runs: list[tuple[int, str]] = []
    first, qualities = templates[rng.integers(len(templates))], ""
    each = first
    while sum(count for count, kind in runs if kind != "I") < length:
        runs += each.runs
        qualities += each.qualities[len(each.before) : len(each.qualities) - len(each.after)]
        each = templates[rng.integers(len(templates))]
    before, after = len(first.before), len(first.qualities) - len(first.after)
    return first._replace(
        runs=runs, qualities=first.qualities[:before] + qualities + first.qualities[after:]
    )


def drawn(strands: int, depth: float | None, rng: Generator) -> Iterable[int]:
    """Return the strand of each read: one each, or `depth` from lognormal abundances (σ = 0.3)."""
    if depth is None:
        return rng.permutation(strands)
    abundance = rng.lognormal(sigma=0.3, size=strands)
    return rng.choice(strands, round(depth * strands), p=abundance / np.sum(abundance))
