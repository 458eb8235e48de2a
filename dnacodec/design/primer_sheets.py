"""Reading and writing a sheet of primer pairs. docs/libraries.md lists its forms."""

import csv
import io
import os
from collections.abc import Iterable

from dnacodec.design.primer_rules import Pair
from dnacodec.design.primer_tables import SIDES, Written, primers_in
from dnacodec.errors import FormatError, UsageError, printable
from dnacodec.format.scheme import MAX_PRIMER
from dnacodec.format.spelling import primer_bases
from dnacodec.runtime.output import PathLike, open_output
from dnacodec.seqio.reader import name_of
from dnacodec.seqio.whole_texts import read_texts

_TITLES = "Name", *SIDES
_LARGEST = 1 << 24  # bytes: room for the most pairs, with many further columns
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": ",", "": ","}
_FASTA, _WORKBOOK = (".fasta", ".fa"), ".xlsx"


def extension_of(path: PathLike) -> str:
    """Return an output's extension, or raise UsageError if no sheet is written in that form."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in (*_DELIMITERS, *_FASTA, _WORKBOOK):
        raise UsageError(
            f"cannot write primers as {printable(path)}: end it in .csv, .tsv, .xlsx or .fasta"
        )
    return extension


def write(pairs: Iterable[Pair], path: PathLike, force: bool) -> None:
    """Write a sheet in the form that its extension names. Only `force` replaces a file."""
    extension, rows = extension_of(path), [_TITLES, *pairs]
    with open_output(path, force) as file:
        if extension == _WORKBOOK:
            from dnacodec.seqio.workbook_writing import write_rows  # zipfile is slow to load

            write_rows(file, "Primers", rows)
        elif extension in _FASTA:
            for name, forward, reverse in rows[1:]:
                file.write(f">{name}_F\n{forward}\n>{name}_R\n{reverse}\n".encode())
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=_DELIMITERS[extension], lineterminator="\n").writerows(rows)
            file.write(text.getvalue().encode())


def load(path: PathLike) -> list[Pair]:
    """Return the pairs in a sheet, a workbook or a FASTA file, or raise FormatError.

    A pair without a name is called by its place in the list: pair1, pair2 and so on.
    """
    primers = [primer for text in read_texts(path, _LARGEST) for primer in primers_in(text)]
    if not primers:
        raise FormatError(
            f"{name_of(path)} has no primers: it needs the columns Name, Forward and Reverse, "
            "or names that end in _F and _R"
        )
    return [
        Pair(printable(forward.name) or f"pair{number}", _bases(forward), _bases(reverse))
        for number, (forward, reverse) in enumerate(_paired(primers), 1)
    ]


def _paired(primers: list[Written]) -> list[tuple[Written, Written]]:
    """Return each forward primer with its reverse one, in the order in which the pairs begin."""
    pairs: list[dict[int, Written]] = []
    incomplete: dict[tuple[bool, str], dict[int, Written]] = {}
    for primer in primers:
        key = primer.is_paired, primer.name.casefold()
        if key not in incomplete:
            pairs.append(incomplete.setdefault(key, {}))
        if incomplete[key].setdefault(primer.side, primer) is not primer:
            raise _fault(primer, f"has a second {SIDES[primer.side].lower()} primer")
        if len(incomplete[key]) == len(SIDES):
            del incomplete[key]
    for (primer,) in (pair.values() for pair in incomplete.values()):
        raise _fault(primer, f"has no {SIDES[1 - primer.side].lower()} primer")
    return [(pair[0], pair[1]) for pair in pairs]


def _fault(primer: Written, fault: str) -> FormatError:
    return FormatError(f"{primer.place}: the pair '{printable(primer.name)}' {fault}")


def _bases(primer: Written) -> str:
    subject = f"{primer.place}: {SIDES[primer.side]}"
    try:
        bases = primer_bases(primer.text, subject)
    except UsageError as error:
        raise FormatError(str(error)) from None
    if not 1 <= len(bases) <= MAX_PRIMER:
        raise FormatError(f"{subject} has {len(bases)} nt, and must have 1 to {MAX_PRIMER}")
    return bases
