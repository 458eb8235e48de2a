"""SAM, the text form of BAM. Only a read's name, flags, sequence and qualities are used."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dnacodec.seqio.foreign import EQUALS, ForeignError
from dnacodec.seqio.log import Log
from dnacodec.seqio.stream import GAP
from dnacodec.seqio.tables import ROW_COST, UNFIT, Table, lines_of, record

REVERSED = 0x10  # the flag of a read that is stored as its reverse complement
REPEATED = 0x100 | 0x800  # secondary and supplementary: the read has a primary record too

_NAME, _FLAGS, _SEQUENCE, _QUALITIES = 0, 1, 9, 10  # columns
_COLUMNS = 11  # at least
_HEADER = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t")
_FASTQ = re.compile(rb".*\n.*\n\+")
# QNAME FLAG RNAME POS MAPQ CIGAR RNEXT PNEXT TLEN, and SEQ
_RECORD = re.compile(rb"\S+\t\d+\t\S+\t\d+\t\d+\t(\*|[\dMIDNSHP=X]+)\t\S+\t\d+\t-?\d+\t\S+\t")
_FLAG_VALUE = re.compile(r"[0-9]{1,5}")  # 16 bits
_COMPLEMENT = str.maketrans("ACGTUacgtu", "TGCAAtgcaa")
_BASES = re.compile(r"[ACGTUNRYKMSWBDHVacgtunrykmswbdhv.]+")
_QUALITY_LETTERS = re.compile(r"[!-~]+")
_LINES = 4  # of a FASTQ record


class _Read(NamedTuple):
    name: str = ""
    sequence: str = ""
    qualities: str = ""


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
    """Return the primary reads in runs of SAM lines as FASTQ, oriented as they were sequenced."""
    return Table(_as_records(texts, log), _LINES, "this is not a SAM record")


def _as_records(texts: Iterator[bytes], log: Log) -> Iterator[bytes]:
    is_checked = False
    for text in texts:
        lines = lines_of(text)
        log.budget.spend(ROW_COST * len(lines))
        reads = list(map(_read, lines))
        if not is_checked and (bases := "".join(read.sequence for read in reads)):
            require_bases(log.name, bases.count("="), len(bases))
            is_checked = True
        yield "".join(map(_as_record, reads)).encode() if lines else GAP


def _as_record(read: _Read) -> str:
    """Return a read as FASTQ. One without a quality for each base is FASTA, on as many lines."""
    name, sequence, qualities = read.name, read.sequence.replace("=", "N"), read.qualities
    is_rated = len(qualities) == len(sequence) and qualities != "*"
    if is_rated and _BASES.fullmatch(sequence) and _QUALITY_LETTERS.fullmatch(qualities):
        return f"@{name}\n{sequence}\n+\n{qualities}\n"
    return record(name, sequence) + "\n\n"


def _read(line: str) -> _Read:
    """Return the read on a line. It is empty if the line holds no primary read."""
    if not line or line.startswith("@"):
        return _Read()
    fields = line.split("\t", _COLUMNS)
    if len(fields) < _COLUMNS or not _FLAG_VALUE.fullmatch(fields[_FLAGS]):
        return _Read(fields[_NAME], UNFIT)
    flags = int(fields[_FLAGS])
    sequence, qualities = fields[_SEQUENCE], fields[_QUALITIES]
    if flags & REPEATED or sequence == "*":
        return _Read()
    if flags & REVERSED:
        sequence, qualities = sequence[::-1].translate(_COMPLEMENT), qualities[::-1]
    return _Read(fields[_NAME], sequence, qualities)
