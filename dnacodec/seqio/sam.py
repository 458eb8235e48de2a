"""SAM, the text form of BAM. Only a read's name, flags and sequence are used."""

import re
from collections.abc import Iterator

from dnacodec.seqio.foreign import EQUALS, ForeignError
from dnacodec.seqio.log import Log
from dnacodec.seqio.stream import GAP
from dnacodec.seqio.tables import ROW_COST, UNFIT, Table, lines_of, record

REVERSED = 0x10  # the flag of a read that is stored as its reverse complement
REPEATED = 0x100 | 0x800  # secondary and supplementary: the read has a primary record too

_NAME, _FLAGS, _SEQUENCE = 0, 1, 9  # columns
_COLUMNS = 11  # at least
_HEADER = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t")
_FASTQ = re.compile(rb".*\n.*\n\+")
# QNAME FLAG RNAME POS MAPQ CIGAR RNEXT PNEXT TLEN, and SEQ
_RECORD = re.compile(rb"\S+\t\d+\t\S+\t\d+\t\d+\t(\*|[\dMIDNSHP=X]+)\t\S+\t\d+\t-?\d+\t\S+\t")
_FLAG_VALUE = re.compile(r"[0-9]{1,5}")  # 16 bits
_COMPLEMENT = str.maketrans("ACGTUacgtu", "TGCAAtgcaa")


def recognises(start: bytes) -> bool:
    """Return whether a text starts with a SAM header line or a SAM record."""
    if _HEADER.match(start):
        return not _FASTQ.match(start)
    return bool(_RECORD.match(start))


def require_bases(name: str, equals: int, bases: int) -> None:
    """Raise ForeignError if most of a file's first bases are =, for "as in the reference"."""
    if 2 * equals > bases:
        raise ForeignError(name, EQUALS)


def table(texts: Iterator[bytes], log: Log) -> Table:
    """Return the primary reads in runs of SAM lines as FASTA, oriented as they were sequenced."""
    return Table(_as_fasta(texts, log), 2, "this is not a SAM record")


def _as_fasta(texts: Iterator[bytes], log: Log) -> Iterator[bytes]:
    is_checked = False
    for text in texts:
        lines = lines_of(text)
        log.budget.spend(ROW_COST * len(lines))
        reads = list(map(_read, lines))
        if not is_checked and (bases := "".join(sequence for _, sequence in reads)):
            require_bases(log.name, bases.count("="), len(bases))
            is_checked = True
        fasta = "".join(record(name, sequence.replace("=", "N")) for name, sequence in reads)
        yield fasta.encode() if lines else GAP


def _read(line: str) -> tuple[str, str]:
    """The name and sequence on a line. Both are empty if it holds no primary read."""
    if not line or line.startswith("@"):
        return "", ""
    fields = line.split("\t", _COLUMNS - 1)
    if len(fields) < _COLUMNS or not _FLAG_VALUE.fullmatch(fields[_FLAGS]):
        return fields[_NAME], UNFIT
    flags = int(fields[_FLAGS])
    sequence = fields[_SEQUENCE]
    if flags & REPEATED or sequence == "*":
        return "", ""
    if flags & REVERSED:
        sequence = sequence[::-1].translate(_COMPLEMENT)
    return fields[_NAME], sequence
