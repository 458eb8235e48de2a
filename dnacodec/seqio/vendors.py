"""The vendors whose own pages we have read: the columns of their sheets, and their limits."""

from typing import NamedTuple

from dnacodec.errors import UsageError


class Vendor(NamedTuple):
    """What a vendor takes. docs/orders.md gives the page, and the day on which it was read."""

    name: str
    titles: tuple[str, ...]  # of the name, the sequence, and any further columns
    constants: tuple[str, ...]  # the cells of those further columns
    lengths: range  # nt, of an oligo
    hint: str  # for handing the sheet in


VENDORS = {
    "agilent": Vendor(
        "agilent",
        ("SequenceName", "Sequence", "Replication"),
        ("1",),
        range(30, 231),
        "SureDesign takes this sheet inside a .zip",
    )
}


def vendor_named(name: str | None) -> Vendor | None:
    """Return the vendor called `name`, or raise UsageError with the list of names."""
    if name is not None and name.lower() not in VENDORS:
        raise UsageError(
            f"vendor must be {' or '.join(VENDORS)}, not {name!r}: for any other, leave it out "
            "and compare the sheet with the vendor's template"
        )
    return None if name is None else VENDORS[name.lower()]


def with_column(title: str) -> Vendor | None:
    """Return the vendor whose sheets alone have a column of this title, in lower case."""
    return next((v for v in VENDORS.values() if title in map(str.lower, v.titles[2:])), None)
