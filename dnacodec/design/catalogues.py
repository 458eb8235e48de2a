"""All that is known of a tube: the union of its catalogues, and of any record that was given."""

from collections import defaultdict
from collections.abc import Iterable

from dnacodec.design.record import DataSet, Record
from dnacodec.errors import UsageError, printable
from dnacodec.format.header import Header


class Catalogues:
    """Records of one tube. No one of them need list every set: two people may add to one record."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.records: list[Record] = []  # the one that lists the most catalogues comes first
        self.sets: dict[Header, DataSet] = {}
        self._versions: dict[str, list[DataSet]] = {}  # by name
        for record in records:
            self.add(record)

    def add(self, record: Record) -> None:
        """Take in one more record. Of a set that several list, the fullest account is kept."""
        self.records.append(record)
        self.records.sort(key=lambda each: (-len(each.catalogues), sorted(each.salts)))
        self.sets, self._versions = {}, defaultdict(list)
        for each in (each for known in self.records for each in known.sets):
            self.sets[each.header] = max(self.sets.get(each.header, each), each, key=_fullness)
        for each in self.sets.values():
            self._versions[each.name].append(each)

    @property
    def is_library(self) -> bool:
        """Whether any record is of a library."""
        return any(record.pairs for record in self.records)

    @property
    def newest(self) -> DataSet | None:
        """The newest catalogue, if there is one."""
        return next((record.catalogues[-1] for record in self.records if record.catalogues), None)

    def require_order(self, as_of: int | None, orders: Iterable[int]) -> None:
        """Raise UsageError unless a record, or one of these `orders`, shows an order `as_of`."""
        known = max([1, *orders, *(each.order for each in self.sets.values())])
        if as_of is not None and as_of > known:
            raise UsageError(f"--as-of {as_of} is beyond the last order that shows here, {known}")

    def is_chosen(self, data_set: DataSet, patterns: list[bytes]) -> bool:
        """Return whether the patterns are known to choose something in any version of a set."""
        starts = [pattern.partition(b"/")[0] for pattern in patterns]
        return any(
            each.matches(patterns) or (each.has_more_files and each.name.encode() in starts)
            for each in self._versions[data_set.name]
        )

    def may_be_chosen(self, data_set: DataSet, patterns: list[bytes]) -> bool:
        """Return whether they are, or might choose one of the set's files that are left out."""
        starts = {pattern.partition(b"/")[0].decode(errors="replace") for pattern in patterns}
        is_open = not starts <= self._versions.keys()
        has_more = any(each.has_more_files for each in self._versions[data_set.name])
        return (has_more and is_open) or self.is_chosen(data_set, patterns)

    def is_unwanted(self, header: Header, patterns: list[bytes], as_of: int | None) -> bool:
        """Return whether an archive is a library's set that is too new, or has nothing chosen."""
        if not self.is_library or not (own := self.sets.get(header)):
            return False
        return own.order > (as_of or own.order) or not self.may_be_chosen(own, patterns)


def _fullness(data_set: DataSet) -> tuple[bool, bool]:
    return not data_set.has_more_files, data_set.made is not None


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
