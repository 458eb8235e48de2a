"""A binary max-heap in an int64 array, for kernels. Among equal scores the latest item wins."""

from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper


@helper
def push(heap: Integers, size: int, score: int, item: int) -> int:
    """Add an item below 2³² to a heap of `size` entries, and return the new size."""
    entry, at = score << 32 | item, size
    while at and heap[(at - 1) >> 1] < entry:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = entry
    return size + 1


@helper
def pop(heap: Integers, size: int) -> tuple[int, int]:
    """Remove the item with the highest score, and return it and the new size."""
    top, entry, at = heap[0], heap[size - 1], 0
    size -= 1
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= entry:
            break
        heap[at], at = heap[child], child
    heap[at] = entry
    return top & 0xFFFFFFFF, size
