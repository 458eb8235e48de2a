"""The types of arrays, named for what they hold.

A kernel is compiled for its annotations, so those must be exact. There an array is contiguous and
writable, has one axis, and has items of 64 bits unless its type says otherwise. Notes change that:
Annotated[Indices, 2, np.int32] has two axes and items of 32 bits.
"""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

READ_ONLY = "read-only"  # a note, for an array that lies over `bytes`

# Sequences. A symbol is a base or, in the binary alphabet, a bit.
Bases: TypeAlias = NDArray[np.uint8]  # A, C, G and T as 0 to 3; or UNKNOWN
Bits: TypeAlias = NDArray[np.uint8]  # one in each byte
Symbols: TypeAlias = NDArray[np.uint8]  # bases or bits
Qualities: TypeAlias = NDArray[np.uint8]  # a FASTQ letter for each base: see qualities.py
Bytes: TypeAlias = NDArray[np.uint8]  # text, or packed data
BitStream: TypeAlias = NDArray[np.uint64]  # 64 bits in each item, the first bit highest

# The codes.
RsSymbols: TypeAlias = NDArray[np.uint16]  # Reed-Solomon symbols: elements of GF(2¹⁶)
Residues: TypeAlias = NDArray[np.int32]  # of VT codewords
WordTable: TypeAlias = Annotated[NDArray[np.int64], 3]  # the constrained alphabet's: codes/words.py
Cells: TypeAlias = NDArray[np.uint8]  # a symbol and its weight in each: see outer/cells.py

# Bookkeeping.
Offsets: TypeAlias = NDArray[np.int64]  # item i lies from offsets[i] up to offsets[i + 1]
Labels: TypeAlias = NDArray[np.int32]  # the numbers of strands
Indices: TypeAlias = NDArray[np.integer]  # positions in another array, or the numbers of items
Counts: TypeAlias = NDArray[np.integer]  # or lengths
Integers: TypeAlias = NDArray[np.integer]  # other whole numbers: keys, scores, packed fields
Mask: TypeAlias = NDArray[np.bool_]  # which items are meant
Floats: TypeAlias = NDArray[np.floating]  # probabilities, weights or shares
Floats32: TypeAlias = NDArray[np.float32]
Records: TypeAlias = NDArray[np.void]  # with named fields; a note gives their dtype
