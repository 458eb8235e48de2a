"""A plan: a code, and the question that it answers, in a small JSON file."""

import json
import os
from dataclasses import asdict, dataclass, field, fields, replace
from math import ceil, sqrt
from typing import Any

from dnacodec.channel.model import Channel
from dnacodec.codes.shape import Shape
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Rules
from dnacodec.errors import FormatError, UsageError, file_errors, printable, require_range
from dnacodec.format import primers as flanks
from dnacodec.format.layout import REDUNDANCY_UNIT, ROOT_UNIT, Parity, share_of
from dnacodec.format.scheme import Scheme, can_address
from dnacodec.runtime.output import PathLike, open_output

VERSION = 1
_KEY = "dnacodec_plan"
_LARGEST = 1 << 18  # bytes in a plan file: room for the most sites that rules may avoid
_DECIMALS = 4  # of a level's share of parity: the least share above 0 is 0.0002

_NUMBER, _NONE = (int, float), type(None)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["redundancy", "share", *(each.name for each in fields(Channel))], _NUMBER),
    **dict.fromkeys(["size", "d_sec", "m", "doublings", "min_length"], (int,)),
    **dict.fromkeys(["code", "rules", "damage"], (dict,)),
    **dict.fromkeys(["alphabet", "scenario", "site"], (str,)),
    **dict.fromkeys(["levels", "avoid"], (list,)),
    **{"primers": (str, _NONE), "max_run": (int, _NONE), "gc": (list, _NONE), "mix": (bool,)},
}


@dataclass(frozen=True)
class Plan:
    """A code, with the size, damage, primers and sequence rules that it was chosen for."""

    scheme: Scheme  # without primers, and without parity for the rules
    size: int  # bytes
    channel: Channel
    primers: str | None = None
    rules: Rules = field(default_factory=Rules)

    def write(self, path: PathLike, force: bool) -> None:
        """Write the plan as JSON. An existing file is replaced only with `force`."""
        scheme, parity = self.scheme, self.scheme.parity
        content = {
            _KEY: VERSION,
            "size": self.size,
            "damage": options_of(self.channel),
            "code": {
                "alphabet": scheme.alphabet,
                "d_sec": scheme.shape.d_sec,
                "m": scheme.shape.m,
                "redundancy": parity.redundancy / REDUNDANCY_UNIT,
                "levels": [round(share_of(root), _DECIMALS) for root in parity.levels],
                "doublings": parity.doublings,
            },
            "primers": self.primers,
            "rules": asdict(self.rules),
        }
        with open_output(path, force) as file:
            file.write(json.dumps(content, indent=2).encode() + b"\n")


def options_of(channel: Channel) -> dict[str, object]:
    """Return the options that make `degrade` apply a channel: those that are not defaults."""
    usual = asdict(Channel())
    return {name: value for name, value in asdict(channel).items() if value != usual[name]}


def row_of_leaves(alphabet: str, d_sec: int, m: int, parity: Parity) -> Scheme:
    """Return the kind of scheme that every plan has: `m` leaves of `d_sec` data bits, no root."""
    shape = Shape(d_sec, m, 2, "compact", rooted=False)
    return Scheme(shape, alphabet, can_address(shape, alphabet), parity, version=2)


def load(plan: "PathLike | Plan") -> Plan:
    """Return the plan in a JSON file, or raise FormatError. A Plan is returned as it is."""
    if isinstance(plan, Plan):
        return plan
    with file_errors("read", plan), open(os.fspath(plan), "rb") as file:
        text = file.read(_LARGEST + 1)
    try:
        content = json.loads(text) if len(text) <= _LARGEST else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or type(content.get(_KEY)) is not int:
        raise FormatError(f"{printable(plan)} is not a plan: dnacodec plan writes one")
    if content[_KEY] != VERSION:
        raise FormatError(
            f"{printable(plan)} is a plan of version {content[_KEY]}, "
            f"and this dnacodec reads version {VERSION}"
        )
    try:
        return _parse(content)
    except (UsageError, OverflowError) as error:
        raise FormatError(f"{printable(plan)} is not a valid plan: {error}") from error


def _parse(content: dict[str, Any]) -> Plan:
    _, size, damage, code, primers, rules = _take(
        content, _KEY, "size", "damage", "code", "primers", "rules"
    )
    names = "alphabet", "d_sec", "m", "redundancy", "levels", "doublings"
    alphabet, d_sec, m, redundancy, levels, doublings = _take(code, *names)
    avoid, max_run, gc = _take(rules, "avoid", "max_run", "gc")
    for name, value in [*(("share", share) for share in levels), *(("site", s) for s in avoid)]:
        _take({name: value}, name)
    _take(damage, *(each.name for each in fields(Channel) if each.name in damage))
    require_range("size", size, 0, 1 << 40)
    for share in [*levels, redundancy / 4]:
        require_range("a share of parity", share, 0, 1)
    # A share that was edited by hand is rounded up, and one that was only printed is not.
    roots = tuple(ceil(ROOT_UNIT * sqrt(max(share - 10**-_DECIMALS / 2, 0))) for share in levels)
    parity = Parity(round(redundancy * REDUNDANCY_UNIT), roots, doublings)
    scheme, (lead, trail) = row_of_leaves(alphabet, d_sec, m, parity), flanks.parse(primers)
    replace(scheme, lead=len(lead), trail=len(trail))  # Scheme checks the primers' lengths
    return Plan(scheme, size, Channel(**damage), primers, wording.parse(avoid, max_run, gc))


def _take(content: dict[str, Any], *names: str) -> list[Any]:
    """Return the values of the keys `names`. Refuse other keys, missing keys and wrong types."""
    for name in sorted(set(content) ^ set(names)):
        raise UsageError(f"'{printable(name)}' is {'missing' if name in names else 'unknown'}")
    for name in names:
        if type(content[name]) not in _TYPES.get(name, (int,)):
            raise UsageError(f"'{name}' cannot be {printable(json.dumps(content[name])[:40])}")
    return [content[name] for name in names]
