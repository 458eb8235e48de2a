"""An archive's primers, as the reads of its header strands show them."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers

_COMPLEMENT = bytes.maketrans(b"\0\1\2\3", b"\3\2\1\0")


def primers_of(header: Header, bearers: Mapping[int, list[bytes]]) -> str | None:
    """Return the primers as FWD,REV, or None. `bearers` has some reads that hold each tile.

    What stands before a tile is another tile's end, which differs from tile to tile, or else the
    primer, which is the same for the first tile of every strand. So the primer wins a vote.
    """
    scheme, votes = header.scheme, (Counter[bytes](), Counter[bytes]())
    if not scheme.lead and not scheme.trail:
        return None
    filler = scheme.header_length % tiles.tile_length(binary=False)
    for message in (each.to_bytes() for each in header.header_sets.values()):
        written = zip(
            tiles.tiles_of(message).tolist(), tiles.to_symbols(message, False), strict=True
        )
        for tile, symbols in written:
            leads, trails = set(), set()
            for read in bearers.get(tile, ()):
                oriented = read if bytes(symbols) in read else read[::-1].translate(_COMPLEMENT)
                before, _, after = oriented.partition(bytes(symbols))
                leads.add(before[max(len(before) - scheme.lead, 0) :])
                trails.add(after[filler:][: scheme.trail])
            votes[0].update(lead for lead in leads if _is_whole(lead, scheme.lead))
            votes[1].update(trail for trail in trails if _is_whole(trail, scheme.trail))
    lead, trail = map(_winner, votes)
    if lead is None or trail is None:
        return None
    return Primers(np.frombuffer(lead, np.uint8), np.frombuffer(trail, np.uint8)).text


def _is_whole(bases: bytes, length: int) -> bool:
    return len(bases) == length and max(bases, default=0) < 4


def _winner(votes: Counter[bytes]) -> bytes | None:
    """The sequence with the most votes, if it has two and no other has as many."""
    (best, most), (_, second) = [*votes.most_common(2), (b"", 1), (b"", 1)][:2]
    return best if most > second else None
