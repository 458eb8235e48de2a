"""The primers and rules of restored archives: from a record, or else as their IDs prove them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from dnacodec.commands.extraction import Attempt
from dnacodec.commands.packing import salt_of
from dnacodec.constraints.wording import USUAL, Rules
from dnacodec.constraints.writing import Writing
from dnacodec.design import library
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.record import DataSet
from dnacodec.files import records
from dnacodec.files.entries import Entry
from dnacodec.format import primers as flanks
from dnacodec.format.files import ENTRY
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue

Payloads = Mapping[Header, Mapping[int, bytes]]  # of each archive's restored blocks


class Known(NamedTuple):
    """How one archive was written, as far as that is known."""

    data_set: DataSet
    banned: tuple[str, ...]  # the ends of all the primers of its library
    is_exact: bool  # for sure


def of_the_order(
    payloads: Payloads, attempts: Iterable[Attempt]
) -> dict[Header, Mapping[int, bytes]]:
    """Return the payloads of these attempts and of catalogues, and not of another set's trace."""
    meant = {each.findings.header for each in attempts}
    return {
        header: own for header, own in payloads.items() if header in meant or is_catalogue(header)
    }


def known_sets(
    payloads: Payloads, catalogues: Catalogues, primers: Mapping[Header, str | None]
) -> dict[Header, Known]:
    """Return every recorded archive, and each other with payloads, with the reads' `primers`."""
    known: dict[Header, Known] = {}
    for record in catalogues.records:
        banned = library.banned(record)
        for each in (each for each in record.archives if each.header not in known):
            fullest = catalogues.sets.get(each.header, each)
            shown = record.alias_of(each.primers) if each.header.scheme.encrypted else each.name
            known[each.header] = Known(replace(fullest, name=shown), banned, True)
    for header in (header for header in payloads if header not in known):
        pair, scheme = primers.get(header), header.scheme
        rules = _proven_rules(header, pair, payloads[header])
        is_plain = scheme.version > 1 and not (scheme.lead or scheme.trail or scheme.parity.reserve)
        data_set = DataSet(header.name, header, pair, rules or Rules(), ())
        known[header] = Known(data_set, (), rules is not None or is_plain)
    return known


def _proven_rules(header: Header, primers: str | None, blocks: Mapping[int, bytes]) -> Rules | None:
    """Return the usual rules or none, if the ID is the hash of an order with those."""

    def entries() -> Iterator[Entry]:
        for index in sorted(blocks):
            yield from (
                Entry(*rest) for kind, *rest in records.read(blocks[index]) if kind == ENTRY
            )

    if header.scheme.version == 1 or len(blocks) < header.blocks:
        return None
    for rules in USUAL, Rules():
        writing = Writing(replace(header.scheme, salt=0), flanks.parse(primers), rules)
        if salt_of(writing, entries(), blocks[0]) == header.scheme.salt:
            return rules
    return None
