"""A sequencer's qualities, and the few classes that the decoder tells apart.

What a class means is learned from each run, so nothing here trusts the Phred scale but its order.
"""

import numpy as np

from dnacodec.runtime.arrays import Bytes, Qualities
from dnacodec.runtime.jit import kernel

OFFSET = 33  # a quality is kept as its FASTQ letter: its Phred score plus this
MISSING = ord(" ")  # the letter of a base that has no quality
NO_QUALITIES: Qualities = np.empty(0, np.uint8)  # of a pool in which no base has one

# The lowest Phred score of each class but the first, which is for MISSING. Classes are narrow where
# most errors are. Illumina's four bins fall into four of them, and basecallers mark special bases
# with scores above 60.
_LOWEST = np.array([0, 4, 6, 8, 10, 12, 14, 17, 20, 23, 27, 32, 37, 42, 60])
CLASSES = len(_LOWEST) + 1
LETTERS: Qualities = np.array([MISSING, *(_LOWEST + OFFSET)], np.uint8)  # [class]: its lowest
CLASS_OF: Bytes = np.searchsorted(LETTERS[1:], np.arange(256), side="right").astype(np.uint8)


def if_telling(qualities: Qualities) -> Qualities:
    """Return the qualities, or NO_QUALITIES if they are all alike and so tell nothing."""
    return qualities if len(qualities) and qualities.min() < qualities.max() else NO_QUALITIES


def pack(qualities: Qualities) -> Bytes:
    """Return the class of each quality, two to a byte."""
    pairs = np.zeros((len(qualities) + 1) // 2, np.uint8)
    if len(pairs):
        _pack(qualities, pairs)
    return pairs


def unpack(pairs: Bytes, count: int) -> Qualities:
    """Return `count` qualities in the classes that `pack` gave, or none if it gave none."""
    both = np.stack([np.tile(LETTERS, CLASSES), np.repeat(LETTERS, CLASSES)], axis=1)
    qualities: Qualities = both.view(np.uint16).ravel()[pairs].view(np.uint8)[:count]
    return qualities


@kernel
def _pack(qualities: Qualities, pairs: Bytes) -> None:
    for i in range(len(qualities)):
        pairs[i >> 1] |= CLASS_OF[qualities[i]] << 4 * (i & 1)
