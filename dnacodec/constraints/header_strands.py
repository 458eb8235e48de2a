"""Making header strands obey the rules.

A reader accepts any tiles at any position, so tiles that break a rule are replaced by others.
"""

from itertools import cycle, islice, starmap

import numpy as np

from dnacodec.codes.alphabets import to_letters
from dnacodec.constraints.screen import Screen, are_faulty
from dnacodec.errors import UsageError
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.runtime.arrays import Bases
from dnacodec.sequences import pool_of_strands

_MARKER_LENGTH = tiles.MARKER_BITS // 2
_LEAST_TILES = 2 * tiles.NEEDED  # distinct tiles that must obey the rules
_TRIES = 400  # for one strand


def obedient(header: Header, primers: Primers, screen: Screen, in_a_row: bool = False) -> Bases:
    """Return one set of header strands that obey the rules, as rows with their primers.

    `in_a_row` says that each may follow the one before it in a molecule. Raise UsageError if no
    such set can be found.
    """
    strands = primers.attach(header.to_strands())
    inside = slice(screen.lead, strands.shape[1] - screen.trail)

    def is_obedient(row: int, strand: Bases) -> bool:
        joint = np.hstack([strands[row - 1, inside], strand[inside]])[None]
        across = Screen(screen.sites, windows=screen.windows, stem=screen.stem)
        has_bad_joint = in_a_row and row > 0 and are_faulty(across, joint)[0]
        return not has_bad_joint and not are_faulty(screen, strand[None])[0]

    if all(starmap(is_obedient, enumerate(strands))):
        return strands
    all_tiles = tiles.to_symbols(header.to_bytes(), binary=False)
    markers, sites = all_tiles[:, :_MARKER_LENGTH].copy(), Screen(screen.sites)
    if are_faulty(sites, markers[:1])[0]:
        marker = to_letters(markers[0])
        raise UsageError(f"the rules cannot be met, since every header strand must hold {marker}")
    usable = all_tiles[~are_faulty(sites, np.hstack([all_tiles, markers]))]
    if len(usable) < _LEAST_TILES:
        raise _too_strict()

    rng, length = np.random.default_rng(0), header.scheme.header_length
    supply, each = cycle(usable), length // len(usable[0])
    for row in range(len(strands)):
        for attempt in range(_TRIES):
            # With a tile fewer there is filler to keep a marker away from a primer.
            count = each - (attempt >= _TRIES // 2 and each > 1)
            body = np.concatenate(list(islice(supply, count)))
            filler = np.resize(rng.permutation(4).astype(np.uint8), length - len(body))
            before = int(rng.integers(len(filler) + 1)) if attempt else 0
            trial = primers.attach(np.concatenate([filler[:before], body, filler[before:]])[None])
            if is_obedient(row, trial[0]):
                strands[row] = trial[0]
                break
        else:
            raise _too_strict()
    if len(np.unique(tiles.scan(pool_of_strands(strands, 0, False)).tiles)) < _LEAST_TILES:
        raise _too_strict()
    return strands


def _too_strict() -> UsageError:
    return UsageError(
        "the rules cannot be met by the header strands, which have runs of up to 3 and a GC share "
        "near 50% between their primers"
    )
