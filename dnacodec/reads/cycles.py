"""What happens to every read of a run at the same cycle: a fault, or the end of the run."""

from typing import NamedTuple

import numpy as np

from dnacodec.reads.adapter import without_adapters
from dnacodec.sequences import UNKNOWN, Pool

_G = 2  # a sequencer of two colours calls a dark cycle G
_SAMPLE, _LEAST_READS = 2000, 20
_CYCLES = 1000  # no sequencer has more
# The share of the reads that a fault strikes. It is below a half, since read 1 and read 2 may be
# mixed and only one at fault, and well above the quarter that chance gives to G.
_STRUCK = 0.45
_DARK = 6  # cycles of G in a row: no primer has so many
_ALIKE = 0.95  # of a length: errors, and trimming by quality, seldom take more from a read
_JOINT = 4  # the fewest N that programs put between two mates


class Fault(NamedTuple):
    """Some cycles at which no read tells anything."""

    first: int  # counted from 1
    last: int
    is_joint: bool  # they are the run of N between two mates, which were joined

    @property
    def text(self) -> str:
        """The fault in words."""
        if self.is_joint:
            return "these are pairs that do not overlap, joined by a run of N"
        one = self.first == self.last
        cycles = f"cycle {self.first}" if one else f"cycles {self.first} to {self.last}"
        return f"{cycles} failed in the reads, so the run is at fault and not the sample"


def fault_in(sample: Pool) -> Fault | None:
    """Return the longest stretch of cycles that are N, or dark, in the reads of a sample."""
    if sample.binary or sample.fragments < _LEAST_READS:
        return None
    reads = sample.take(np.arange(min(sample.fragments, _SAMPLE)))
    length = int(np.median(reads.lengths))
    first, end = _longest_run(reads, UNKNOWN)
    dark_first, dark_end = _longest_run(without_adapters(reads), _G)
    if dark_end - dark_first >= max(_DARK, end - first):
        return Fault(dark_first + 1, dark_end, is_joint=False)
    # Mates are alike in length, and a joint is far shorter than either.
    is_joint = first == length - end and _JOINT <= end - first <= first / 2
    return Fault(first + 1, end, is_joint) if end > first else None


def joint_in(reads: Pool) -> Fault | None:
    """Return the run of N between the mates, if these reads are pairs that were joined by one."""
    may_be = reads.fragments and UNKNOWN in reads.symbols[: reads.offsets[min(reads.fragments, 2)]]
    fault = fault_in(reads) if may_be else None
    return fault if fault and fault.is_joint else None


def parted(reads: Pool, joint: Fault) -> Pool:
    """Return the mates of joined pairs as reads of their own."""
    before = reads.lengths.clip(max=joint.first - 1)
    starts = np.column_stack([reads.offsets[:-1], reads.offsets[:-1] + joint.last]).ravel()
    lengths = np.column_stack([before, reads.lengths - joint.last]).ravel()
    is_read = lengths > 0
    return reads.cut(starts[is_read], lengths[is_read], reads.labels.repeat(2)[is_read], None)


def cut_at(reads: Pool, width: int, spare: float = 1 - _ALIKE) -> int | None:
    """Return the length at which most reads stop, if that is over `spare` short of `width`."""
    if not reads.fragments:
        return None
    usual, longest = np.median(without_adapters(reads).lengths), np.percentile(reads.lengths, 90)
    return int(longest) if _ALIKE * longest <= usual < (1 - spare) * width else None


def _longest_run(reads: Pool, symbol: int) -> tuple[int, int]:
    """The longest range of cycles at which the reads have this symbol."""
    length = min(int(np.median(reads.lengths)), _CYCLES)
    bases = reads.symbols[reads.offsets[:-1][reads.lengths >= length, None] + np.arange(length)]
    is_struck = np.mean(bases == symbol, axis=0) > _STRUCK
    edges = np.flatnonzero(np.diff(is_struck, prepend=False, append=False)).reshape(-1, 2)
    first, end = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    return first, end
