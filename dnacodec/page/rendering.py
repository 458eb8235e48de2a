"""Filling the page's template from a record. All of a user's text is escaped."""

from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from dnacodec.codes.alphabets import to_letters
from dnacodec.design import library
from dnacodec.design.primer_rules import CONDITIONS
from dnacodec.design.record import Made, Record
from dnacodec.errors import printable
from dnacodec.format.tiles import MARKER_TEXT
from dnacodec.page import bench, specification

_MOST_FILES = 200  # of one set: four pages
_STRANDS = 3  # by which to know the tube
_IN_TITLE = 4  # names


class _Order(NamedTuple):
    made: Made | None
    names: list[str]


def page_of(record: Record) -> str:
    """Return the page, as HTML that needs no other file."""
    record = record.public()  # the page goes wherever the tube does
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "number": "{:,}".format,
        "text": printable,
        "lines": lambda text: "\n".join(map(printable, text.splitlines())),
    }
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    names = list(dict.fromkeys(printable(each.name) for each in record.sets))
    more = f" and {len(names) - _IN_TITLE} more" if len(names) > _IN_TITLE else ""
    orders = groupby(record.sets, lambda each: (each.prefix, each.made))
    return environment.from_string(template).render(
        title=", ".join(names[:_IN_TITLE]) + more,
        amplicons=bench.amplicons_of(record),
        conditions=CONDITIONS,
        below=bench.BELOW_MELTING,
        aim=bench.AIM,
        rows=sum(each.rows for each in record.archives),
        orders=[_Order(made, [each.name for each in sets]) for (_, made), sets in orders],
        marker=MARKER_TEXT,
        strands=_known_strands(record),
        sets=record.sets,
        supplements=record.supplements,
        most_files=_MOST_FILES,
        specification=specification.as_html(),
    )


def _known_strands(record: Record) -> list[tuple[str, str]]:
    """Header strands, since the record gives those exactly and they show nothing of the files."""
    sets, known = record.sets[:_STRANDS], []
    for each in sets:
        writing = each.writing(library.banned(record))
        strands = writing.header_strands(each.header)[: max(_STRANDS // len(sets), 1)]
        if each.join:  # whose primers are far away, at the molecule's ends
            strands = strands[:, len(writing.primers.lead) :][:, : writing.scheme.length]
        known += [(each.name, to_letters(strand)) for strand in strands]
    return known
