"""GenBank, which cloning software takes: written with its features, and read for its sequences."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any

from dnacodec.codes.alphabets import to_letters
from dnacodec.errors import UsageError, printable
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.seqio.log import Log
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.stream import GAP
from dnacodec.seqio.tables import ROW_COST, Table, lines_of, record
from dnacodec.seqio.text import MAX_RECORD, too_long
from dnacodec.sequences import UNLABELLED, Pool

_LOCUS = re.compile(rb"\s*LOCUS[ \t]+(\S+[ \t]+)*\d+[ \t]+bp")
_TILES = re.compile(f"(?:{tiles.MARKER_TEXT}[ACGT]{{20}})+")
_LAYOUT = str.maketrans("", "", "0123456789 \t")  # of the lines after ORIGIN


def recognises(start: bytes) -> bool:
    """Return whether a text begins as GenBank does."""
    return bool(_LOCUS.match(start))


def table(texts: Iterator[bytes], log: Log) -> Table:
    """Return the sequences in runs of a file's lines as FASTA, named by their definitions."""
    return Table(_as_fasta(texts, log), 1, "")


def _as_fasta(texts: Iterator[bytes], log: Log) -> Iterator[bytes]:
    """A record keeps its number of lines, so that an error names a line within it."""
    name, lines, size = "", 0, 0
    bases: list[str] | None = None
    for text in texts:
        done = []
        for line in lines_of(text):
            word, lines = line.partition(" ")[0].strip(), lines + 1
            if word in ("LOCUS", "DEFINITION", "ORIGIN"):
                name = name if word == "ORIGIN" else line.removeprefix(word).strip().rstrip(".")
                bases, size = [] if word == "ORIGIN" else None, 0
            elif word == "//":
                done.append(record(name, "".join(bases or [])) + "\n" * (lines - 2))
                bases, lines = None, 0
            elif bases is not None:
                bases.append(line.translate(_LAYOUT))
                if (size := size + len(line)) > 2 * MAX_RECORD:
                    raise too_long(log.name)
        log.budget.spend(ROW_COST * len(done))
        if done:
            yield "".join(done).encode()
        if text == GAP:
            bases = None
            yield GAP
    if bases is not None:
        yield GAP


class Writer:
    """A writer of one record for each sequence, with its primers and its header tiles marked."""

    def __init__(self, file: IO[bytes], binary: bool, naming: Naming) -> None:
        if binary:
            raise UsageError("GenBank is for DNA, and this pool is binary")
        self._file, self._naming, self._count = file, naming, 0
        self._primers = [tuple(map(to_letters, ends)) for ends in naming.primers]

    def write(self, pool: Pool) -> None:
        """Write a record for each sequence, numbered on from the previous batch."""
        from Bio import SeqIO

        text, has_tiles = io.StringIO(), set(tiles.scan(pool).fragments.tolist())
        rows = enumerate(zip(pool.as_strings(), pool.labels.tolist(), strict=True))
        records = (self._record(*row, number in has_tiles) for number, row in rows)
        SeqIO.write(records, text, "genbank")
        self._file.write(text.getvalue().encode("ascii", "backslashreplace"))

    def mark(self, header: Header | None, last: bool) -> None:
        """Do nothing: a sequence file has header strands, and no manifests."""

    def _record(self, sequence: str, label: int, has_tiles: bool) -> Any:
        from Bio.Seq import Seq
        from Bio.SeqFeature import SeqFeature, SimpleLocation
        from Bio.SeqRecord import SeqRecord

        naming, size = self._naming, len(sequence)
        name, self._count = f"{naming.prefix}s{self._count}", self._count + 1
        own = name if naming.sets or label == UNLABELLED else f"{name} strand={label}"
        notes: dict[str, Any] = {
            "molecule_type": "DNA",
            "topology": "linear",
            "data_file_division": "SYN",
        }
        if naming.sets:  # not in the definition, where a set's name might pass for a label
            notes["comment"] = f"Set: {printable(naming.sets[label])}"
        marks = [
            ("misc_feature", "header", *found.span(), 1)
            for found in _TILES.finditer(sequence)
            if has_tiles
        ]
        for lead, trail in self._primers:
            if sequence.startswith(lead) and sequence.endswith(trail):
                marks.append(("primer_bind", "forward primer", 0, len(lead), 1))
                marks.append(("primer_bind", "reverse primer", size - len(trail), size, -1))
        features = [
            SeqFeature(SimpleLocation(low, high, way), kind, qualifiers={"label": [text]})
            for kind, text, low, high, way in sorted(marks, key=lambda mark: mark[2])
            if low < high
        ]
        return SeqRecord(Seq(sequence), name, name, own, features=features, annotations=notes)
