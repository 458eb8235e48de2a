"""What order sheets, SAM and GenBank share: their rows reach the parser as FASTA or FASTQ."""

from collections.abc import Iterator
from typing import NamedTuple

UNFIT = "\x15"  # stands for the sequence of a row that lacks the columns: ASCII's "not understood"
ROW_COST = 128  # charged to the budget, as Python handles each row; a blank line on disk earns more


class Table(NamedTuple):
    """A file of rows, rewritten as records for the parser."""

    records: Iterator[bytes]  # runs of whole records, and gaps
    lines_per_row: int  # lines of those for each line of the file
    unfit: str  # what is wrong with an unfit row


def record(name: str, sequence: str) -> str:
    """Return a FASTA record of two lines.

    A space before the sequence keeps it from passing for a name or a comment.
    """
    return f">{name}\n {sequence}\n"


def lines_of(text: bytes) -> list[str]:
    """Return the lines of a text that ends in a newline, decoded and without their line ends."""
    return text.decode(errors="replace").split("\n")[:-1]
