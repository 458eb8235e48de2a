"""All that is known of a tube: the union of its catalogues, and of any record that was given."""

from collections import defaultdict
from collections.abc import Iterable

from dnacodec.design.record import DataSet, Record
from dnacodec.errors import printable
from dnacodec.format.header import Header


class Catalogues:
    """Records of one tube. No one of them need list every set: two people may add to one record."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.records: list[Record] = []  # the one that lists the most catalogues comes first
        self.sets: dict[Header, DataSet] = {}
        for record in records:
            self.add(record)

    def add(self, record: Record) -> None:
        """Take in one more record."""
        self.records.append(record)
        self.records.sort(key=lambda each: (-len(each.catalogues), sorted(each.salts)))
        self.sets = {each.header: each for known in self.records for each in known.sets}

    @property
    def is_library(self) -> bool:
        """Whether any record is of a library."""
        return any(record.pairs for record in self.records)

    @property
    def newest(self) -> DataSet | None:
        """The newest catalogue, if there is one."""
        return next((record.catalogues[-1] for record in self.records if record.catalogues), None)

    def is_unwanted(self, header: Header, patterns: list[bytes]) -> bool:
        """Return whether an archive is a set of a library, in which the patterns choose nothing."""
        own = self.sets.get(header)
        return bool(self.is_library and own and not own.matches(patterns))


def name_clash(named: Iterable[tuple[str, Header]]) -> str | None:
    """Return a sentence on the first name that several of these sets have, or None."""
    ids: dict[str, list[str]] = defaultdict(list)
    for name, header in named:
        ids[name].append(header.name)
    for name, alike in ids.items():
        if len(alike) > 1:
            return (
                f"{len(alike)} sets have the name {printable(name)}: restore each into a folder "
                f"of its own, with --archive {' or '.join(alike)}"
            )
    return None
