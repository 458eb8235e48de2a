"""A plan: a code, and the question that it answers, in a small JSON file."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from math import ceil, sqrt
from typing import Any

from dnacodec.channel.model import Channel
from dnacodec.codes.shape import Shape
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Rules
from dnacodec.design.documents import NONE, NUMBER, Document, Kind, Types
from dnacodec.errors import DnacodecError, UsageError, require_count, require_range
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import MAX_STRANDS
from dnacodec.format.layout import REDUNDANCY_UNIT, ROOT_UNIT, Parity, share_of
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import MAX_REDUNDANCY, Scheme, can_address
from dnacodec.runtime.output import PathLike, open_output

# It has room for the most sites that rules may avoid.
_PLAN = Kind("plan", "dnacodec plan", version=1, largest=1 << 18)
_DECIMALS = 4  # of a level's share of parity: the least share above 0 is 0.0002

_PARTS: Types = {
    **{"code": (dict,), "damage": (dict,), "rules": (dict,)},
    **{"size": (int,), "primers": (str, NONE), "strand_length": (int, NONE), "join": (int, NONE)},
    **{"oligos": (int, NONE), "no_rules": (bool,)},
}
_OPTIONAL = {"strand_length": None, "join": None, "oligos": None, "no_rules": False}
_CODE: Types = {
    **{"alphabet": (str,), "d_sec": (int,), "m": (int,)},
    **{"redundancy": NUMBER, "levels": (list,), "doublings": (int,)},
}
_DAMAGE: Types = {
    **dict.fromkeys((each.name for each in fields(Channel)), NUMBER),
    **{"min_length": (int,), "read_length": (int,), "scenario": (str,), "mix": (bool,)},
}
_RULES: Types = {"avoid": (list,), "max_run": (int, NONE), "gc": (list, NONE)}
_RARER_RULES: Types = {"gc_window": (int, NONE), "max_stem": (int, NONE), "window_gc": (list,)}


@dataclass(frozen=True)
class Plan:
    """A code, with the size, damage, primers and sequence rules that it was chosen for."""

    scheme: Scheme  # without primers, and without parity for the rules
    size: int  # bytes
    channel: Channel
    primers: str | None = None
    rules: Rules = field(default_factory=Rules)
    strand_length: int | None = None  # the bound that was stated, primers included
    join: int | None = None  # the most nt in a molecule, if strands are joined
    oligos: int | None = None  # the budget, which `pack` fills with further parity
    no_rules: bool = False  # the usual rules for oligos are dropped

    @property
    def width(self) -> int:
        """The length of a strand with the plan's own primers, unless those are a molecule's."""
        return self.scheme.length + (0 if self.join else sum(map(len, flanks.parse(self.primers))))

    def require_fits(self, primers: Primers) -> None:
        """Raise UsageError if oligos with these primers would exceed the stated length."""
        width = self.scheme.length + sum(map(len, primers))
        if self.strand_length is not None and not self.join and width > self.strand_length:
            raise UsageError(
                f"the plan is for at most {self.strand_length} nt, and with these primers its "
                f"oligos would have {width}: plan again, with --primers {primers.text}"
            )

    def write(self, path: PathLike, force: bool) -> None:
        """Write the plan as JSON. An existing file is replaced only with `force`."""
        scheme, parity = self.scheme, self.scheme.parity
        content = {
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
            "rules": self.rules.as_json(),
            **{name: value for name in _OPTIONAL if (value := getattr(self, name))},
        }
        with open_output(path, force) as file:
            file.write(_PLAN.to_bytes(content))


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
    document = Document(_PLAN, plan)
    content = _OPTIONAL | document.content
    code, damage, rules, size, primers, *optional = document.take(content, _PLAN.key, _PARTS)
    length, join, oligos, _ = optional
    scheme = _scheme_in(document, code)
    document.take(damage, "damage", {key: _DAMAGE[key] for key in _DAMAGE if key in damage})
    with document.blaming("damage", *damage):
        channel = Channel(**damage)
    with document.blaming("primers", "size"):
        require_range("size", size, 0, 1 << 40)
        lead, trail = flanks.parse(primers)
        replace(scheme, lead=len(lead), trail=len(trail))  # Scheme checks the primers' lengths
    loaded = Plan(scheme, size, channel, primers, rules_in(document, rules), *optional)
    with document.blaming("oligos"):
        require_count("oligos", oligos, MAX_STRANDS)
    with document.blaming("join"):
        if join is not None:
            molecules.strands_in_each(scheme, flanks.parse(primers), join)
    with document.blaming("strand_length"):
        if length is not None and length < loaded.width:
            raise UsageError(f"the code and the primers need {loaded.width}")
    return loaded


def is_plan(path: PathLike) -> bool:
    """Return whether a file is a plan."""
    with suppress(DnacodecError):
        return bool(load(path))
    return False


def rules_in(document: Document, part: Any) -> Rules:
    """Return the rules under a document's key "rules"."""
    types = {**_RULES, **{key: _RARER_RULES[key] for key in _RARER_RULES if key in part}}
    avoid, *_ = document.take(part, "rules", types)
    for site in avoid:
        document.require("avoid", site, (str,))
    for key, value in part.items():
        with document.blaming(key):
            wording.parse(**{key: value})
    return wording.parse(**part)


def _scheme_in(document: Document, part: Any) -> Scheme:
    alphabet, d_sec, m, redundancy, levels, doublings = document.take(part, "code", _CODE)
    for share in levels:
        document.require("levels", share, NUMBER)
        with document.blaming("levels"):
            require_range("a share of parity", share, 0, 1)
    # A share that was edited by hand is rounded up, and one that was only printed is not.
    roots = tuple(ceil(ROOT_UNIT * sqrt(max(share - 10**-_DECIMALS / 2, 0))) for share in levels)
    with document.blaming("code", *_CODE):
        require_range("redundancy", redundancy, 0, MAX_REDUNDANCY)
        parity = Parity(round(redundancy * REDUNDANCY_UNIT), roots, doublings)
        return row_of_leaves(alphabet, d_sec, m, parity)
