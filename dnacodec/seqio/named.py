"""Reading an order with the name of each strand, which a pool does not keep."""

import re
from collections import defaultdict, deque
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np

from dnacodec.runtime.output import PathLike
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.live import Pace
from dnacodec.seqio.reader import Arrival, Reader
from dnacodec.seqio.sheets import CELL_BREAK
from dnacodec.seqio.vendors import Vendor, with_column
from dnacodec.sequences import Pool, joined

_RECORD = re.compile(r"^[>@](.*)\n((?:[A-Za-z ]*\n)+)", re.MULTILINE)
_AS_PARSED = str.maketrans("URYKMSWBDHV", "TNNNNNNNNNN", " \n")


class Order(NamedTuple):
    """Strands as they were ordered, with their primers."""

    strands: Pool
    names: list[str]
    sets: list[str]  # of a library: the set of each strand. Otherwise there are none.
    rows: list[int]  # where each stands on the sheet, from 0. Several sheets count on.
    is_pooled: bool = False  # the names are those of pools, and not of strands
    has_qualities: bool = False  # as reads do
    vendor: Vendor | None = None  # whose columns its sheet has

    def take(self, rows: list[int]) -> "Order":
        """Return the order of just these rows."""
        return self._replace(
            strands=self.strands.take(np.array(rows, np.int64)),
            names=[self.names[row] for row in rows],
            sets=[self.sets[row] for row in rows if self.sets],
            rows=[self.rows[row] for row in rows],
        )


class _WithText(FileSources):
    """Sources that also keep their text, as the parser was given it."""

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        self.texts: list[bytes] = []
        reader.on_text = self.texts.append
        return super()._read(reader, pace)


def read_order(paths: PathLike | Iterable[PathLike], warnings: list[str]) -> Order:
    """Return the strands in a sheet, or in any other source. One with no name gets its number."""
    sources = _WithText(paths)
    strands = joined(item for item in sources.items() if isinstance(item, Pool))
    warnings += sources.warnings
    # The parser leaves out bad rows, so a name is found by its sequence and not by its place.
    by_sequence: dict[str, deque[str]] = defaultdict(deque)
    for name, sequence in _RECORD.findall(b"".join(sources.texts).decode(errors="replace")):
        by_sequence[sequence.upper().translate(_AS_PARSED)].append(name)
    rows = [
        by_sequence[sequence].popleft().split(CELL_BREAK) if by_sequence[sequence] else [""]
        for sequence in strands.as_strings()
    ]
    names = [cells[0].strip() or str(number) for number, cells in enumerate(rows, 1)]
    groups = (sources.groups or "").lower()
    sets = [cells[-1] for cells in rows] if groups == "set" else []
    is_pooled = groups.startswith("pool") and len(set(names)) == 1
    return Order(
        strands,
        names,
        sets,
        list(range(len(names))),
        is_pooled,
        sources.has_reads,
        with_column(groups),
    )
