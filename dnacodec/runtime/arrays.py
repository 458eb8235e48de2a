"""The types of arrays, named for what they hold. An array has one axis unless its comment says."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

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
WordTable: TypeAlias = NDArray[np.int64]  # the constrained alphabet's, from codes/words.py
Cells: TypeAlias = NDArray[np.uint8]  # a symbol and its weight in each: see outer/cells.py

# Bookkeeping.
Offsets: TypeAlias = NDArray[np.int64]  # item i lies from offsets[i] up to offsets[i + 1]
Labels: TypeAlias = NDArray[np.int32]  # the numbers of strands
Indices: TypeAlias = NDArray[np.integer]  # positions in another array, or the numbers of items
Counts: TypeAlias = NDArray[np.integer]  # or lengths
Integers: TypeAlias = NDArray[np.integer]  # other whole numbers: keys, scores, packed fields
Mask: TypeAlias = NDArray[np.bool_]  # which items are meant
Floats: TypeAlias = NDArray[np.floating]  # probabilities, weights or shares
Records: TypeAlias = NDArray[np.void]  # with named fields, whose dtype stands near its use
