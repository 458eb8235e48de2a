"""What order sheets and SAM share: their rows reach the parser as FASTA."""

from collections.abc import Iterator
from typing import NamedTuple

UNFIT = "\x15"  # stands for the sequence of a row that lacks the columns: ASCII's "not understood"
ROW_COST = 128  # for the budget, as Python handles each row; a blank line on the disk earns more


class Table(NamedTuple):
    fasta: Iterator[bytes]  # runs of whole records, and gaps
    lines_per_row: int  # lines of FASTA for each line of the file
    unfit: str  # what is wrong with an unfit row


def record(name: str, sequence: str) -> str:
    """Two lines. The space keeps a sequence from passing for a name or a comment."""
    return f">{name}\n {sequence}\n"


def lines_of(text: bytes) -> list[str]:
    return text.decode(errors="replace").split("\n")[:-1]
