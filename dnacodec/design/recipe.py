"""What the options of `pack` ask of every archive in an order."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypedDict, Unpack

from dnacodec.codes.alphabets import BINARY
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Range, Rules, Sites
from dnacodec.constraints.writing import Writing
from dnacodec.design import plans
from dnacodec.design.choosing import Options
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT, describe, profile_named
from dnacodec.design.record import DataSet, Record
from dnacodec.errors import UsageError, require_count
from dnacodec.format import primers as flanks
from dnacodec.format.header import MAX_STRANDS
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.runtime.output import PathLike
from dnacodec.seqio.orders import LONGEST_OLIGO
from dnacodec.seqio.vendors import Vendor


@dataclass(frozen=True)
class Recipe:
    """How archives are to be written, whatever their files and their primers."""

    options: Options
    rules: Rules  # those that were asked for
    plan: Plan | None = None
    join: int | None = None  # the most nt in a molecule of several strands
    oligos: int | None = None  # the most rows in the whole order
    no_rules: bool = False  # the usual ones are dropped
    keeps_labels: bool = False  # the output does
    banned: tuple[str, ...] = ()  # the ends of all the primers of a library
    vendor: Vendor | None = None

    def primers(self, given: str | Sequence[str] | None) -> Primers:
        """Return the primers that are given, or else those of the plan."""
        return flanks.parse((given or self.plan.primers) if self.plan else given)

    def writing(self, primers: Primers, size: int = BLOCK_SIZE) -> Writing:
        """Return how to write `size` bytes. Raise UsageError if that cannot be done."""
        plain = Writing(self.plain(primers, size), primers, self.rules, self.banned, self.join)
        self.rules.require_complete()
        if self.plan:
            self.plan.require_fits(primers)
        if self._has_usual_rules(plain.scheme):
            # They give way to a primer or a rule of the user's that they cannot be met with.
            with suppress(UsageError):
                usual = replace(plain, rules=self.rules.with_usual())
                return replace(usual, scheme=usual.with_reserve())
        return replace(plain, scheme=plain.with_reserve())

    def plain(self, primers: Primers, size: int) -> Scheme:
        """Return the code for `size` bytes, before any parity for the rules."""
        lengths = (len(primers.lead), len(primers.trail)) if self.join is None else (0, 0)
        options = replace(self.options, flanks=lengths)
        scheme = options.scheme_for(size)
        if not (vendor := self.vendor):
            return scheme
        shortest, longest = vendor.lengths[0], vendor.lengths[-1]
        if scheme.width > longest and not (options.planned or options.strand_length):
            scheme = replace(options, strand_length=longest).scheme_for(size)
        width = self.join or scheme.width
        if scheme.binary or width not in vendor.lengths:
            raise UsageError(
                f"{vendor.name} makes DNA of {shortest} to {longest} nt, "
                f"and these options give {width:,} {'bits' if scheme.binary else 'nt'}"
            )
        return scheme

    @property
    def is_own_code(self) -> bool:
        """Whether the user chose a code that need not be restorable from a mixed pool."""
        return bool(self.options.code) or bool(self.plan and not self.plan.channel.mixes)

    def _has_usual_rules(self, scheme: Scheme) -> bool:
        """Format 1 has none, since its strands are fixed for good."""
        if self.no_rules or scheme.version == 1 or scheme.alphabet == BINARY:
            return False
        if not self.plan:
            return profile_named(self.options.profile).is_ordered
        return self.plan.channel.mixes and bool(self.join or scheme.width <= LONGEST_OLIGO)


class CodeOptions(TypedDict, total=False):
    """The options of `pack` that change a profile's code, or set rules on the sequence."""

    alphabet: str | None
    redundancy: float | None
    strand_length: int | None
    d_sec: int | None
    m: int | None
    layers: int | None
    parity: str | None
    plan: PathLike | Plan | None
    avoid: Sites
    max_run: int | None
    gc: Range
    gc_window: int | None
    max_stem: int | None
    no_rules: bool
    format_version: int
    join: int | None
    oligos: int | None


def recipe_of(profile: str = DEFAULT, **given: Unpack[CodeOptions]) -> Recipe:
    """Return the recipe for these options. One that is None is the profile's, or the plan's."""
    for name in sorted(given.keys() - CodeOptions.__annotations__.keys()):
        raise UsageError(f"there is no option {name} for a code")
    rules = wording.parse(**_among(given, ["avoid", "max_run", "gc", "gc_window", "max_stem"]))
    plan = None if (named := given.get("plan")) is None else plans.load(named)
    options = Options(
        profile=profile,
        version=given.get("format_version", 2),
        code=_among(given, ["d_sec", "m", "layers", "parity"]),
        planned=plan.scheme if plan else None,
        **_among(given, ["alphabet", "redundancy", "strand_length"]),
    )
    join, oligos, no_rules = given.get("join"), given.get("oligos"), given.get("no_rules", False)
    require_count("oligos", oligos, MAX_STRANDS)
    if plan is None:
        join = profile_named(profile).join if join is None else join
        return Recipe(options, rules, None, join, oligos, no_rules)
    if join not in (None, plan.join):
        raise UsageError(f"a plan fixes the molecules too: plan again, with --join {join}")
    rules, no_rules = plan.rules.overlaid(rules), no_rules or plan.no_rules
    return Recipe(options, rules, plan, plan.join, oligos or plan.oligos, no_rules)


def continued(
    tube: Record, names: list[str], has_primer_set: bool, profile: str, given: CodeOptions
) -> Recipe:
    """Return the recipe for adding the inputs with these names to a library.

    A version keeps its set's rules. If no profile or plan is given, it keeps its set's code too.
    So does a new set, unless it comes with a primer set: a profile's default holds then.
    """
    newest = list({each.name: each for each in tube.sets if each.name in names}.values())
    if has_primer_set and not newest:
        return recipe_of(profile, **given)
    earlier, recipe = newest or [tube.sets[-1]], recipe_of(profile, **given)
    if profile is DEFAULT and recipe.plan is None:
        recipe = like(earlier[0], given)
    kept = reduce(Rules.overlaid, (each.rules for each in reversed(earlier)))
    if recipe.rules.gc:  # which has a meaning of its own, with or without windows
        kept = replace(kept, gc_window=None, window_gc=None)
    return replace(recipe, rules=kept.overlaid(recipe.rules))


def like(earlier: DataSet, given: CodeOptions) -> Recipe:
    """Return the recipe for more strands in the code of an earlier set, changed by any options."""
    scheme, profile = earlier.header.scheme, describe(earlier.header).profile
    recipe = recipe_of(profile or DEFAULT, **given)
    options = recipe.options
    if profile is None:
        if options.code or options.alphabet or options.strand_length:
            raise UsageError("this library's code is no profile's: to change it, give a --profile")
        parity = scheme.parity._replace(reserve=0)
        if options.redundancy is not None:
            parity = parity._replace(redundancy=options.scheme_for(1).parity.redundancy)
        bare = replace(scheme, parity=parity, lead=0, trail=0, salt=0, encrypted=False)
        options = Options(DEFAULT, options.version, planned=replace(bare, version=options.version))
    return replace(recipe, options=options, join=given.get("join") or earlier.join)


def _among(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: given[name] for name in names if given.get(name) is not None}
