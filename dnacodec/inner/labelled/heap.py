"""A binary max-heap in an int64 array, for kernels. Among equal scores the latest item wins.

An entry stands for a run of items that have one score, since most children of a row do.
"""

from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper, unsigned

_RUN_BITS, _ITEM_BITS = 10, 27  # which leaves 27 bits for the score
LONGEST_RUN, MAX_ITEMS = 1 << _RUN_BITS, 1 << _ITEM_BITS


@helper
def push(heap: Integers, size: int, score: int, first: int, end: int) -> int:
    """Add the items [first, end) to a heap of `size` entries, and return the new size."""
    entry, at = (score << _ITEM_BITS | end - 1) << _RUN_BITS | end - 1 - first, size
    while at and heap[unsigned((at - 1) >> 1)] < entry:
        heap[unsigned(at)] = heap[unsigned((at - 1) >> 1)]
        at = (at - 1) >> 1
    heap[unsigned(at)] = entry
    return size + 1


@helper
def pop(heap: Integers, size: int) -> tuple[int, int]:
    """Remove the item with the highest score, and return it and the new size."""
    item = heap[0] >> _RUN_BITS & (MAX_ITEMS - 1)
    if heap[0] & (LONGEST_RUN - 1):
        heap[0] -= LONGEST_RUN + 1  # the item before it, in a run that is one shorter
        return item, size
    size -= 1
    entry, at = heap[unsigned(size)], 0
    while 2 * at + 1 < size:
        # Just beyond the heap lies the entry itself, so the second child needs no test.
        child = 2 * at + 1 + (heap[unsigned(2 * at + 2)] > heap[unsigned(2 * at + 1)])
        if heap[unsigned(child)] <= entry:
            break
        heap[unsigned(at)], at = heap[unsigned(child)], child
    heap[unsigned(at)] = entry
    return item, size
