"""The channel: copying, misreading, breaking, losing, sequencing and mixing."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import log2
from typing import Any

import numpy as np
from numpy.random import Generator

from dnacodec.channel.damage import broken, events, misread
from dnacodec.channel.illumina import read_out
from dnacodec.channel.scenarios import SCENARIOS, errors_of, inserts, sequenced
from dnacodec.errors import UsageError, require_range
from dnacodec.qualities import NO_QUALITIES
from dnacodec.runtime.arrays import Floats
from dnacodec.sequences import UNLABELLED, Pool, joined, offsets_of, spans

MAX_COPIES = 1000
_RATES = ("alpha", "break_rate", "loss", "substitution", "insertion", "deletion")


def _option(placeholder: str, meaning: str, default: object = None) -> Any:
    return field(default=default, metadata={"placeholder": placeholder, "meaning": meaning})


@dataclass(frozen=True)
class Channel:
    """Each copy of a strand is misread and broken on its own, and then fragments are lost.

    A scenario makes the copies itself, and sequences them. Each still breaks on its own, but the
    other errors and the loss befall a strand before it is copied, as faults of synthesis do.

    These fields are the options of every function and command that takes damage: see options.py.
    """

    alpha: float | None = _option("A", "Break with chance A / log2(strand length) at each symbol.")
    break_rate: float | None = _option("P", "Break with chance P at each symbol.")
    mix: bool = _option("", "Drop labels, shuffle, and reverse-complement half of the DNA.", False)
    loss: float = _option("F", "The share of fragments lost.", 0.0)
    min_length: int = _option("N", "Lose the fragments shorter than this.", 0)
    substitution: float = _option("F", "Substitutions per symbol.", 0.0)
    insertion: float = _option("F", "Insertions per symbol.", 0.0)
    deletion: float = _option("F", "Deletions per symbol.", 0.0)
    copies: float | None = _option("N", "Copies of each strand; under a scenario, its reads.")
    scenario: str | None = _option("NAME", f"Sequence the pool: {', '.join(SCENARIOS)}.")
    error_rate: float | None = _option("F", "A scenario's sequencing errors per base.")
    spread: float | None = _option(
        "F", "Draw the copies, from abundances that vary by F times their mean."
    )
    read_length: int | None = _option("N", "Read N bases from one end, as an Illumina run does.")

    def __post_init__(self) -> None:
        if self.alpha is not None and self.break_rate is not None:
            raise UsageError("give either alpha or a break rate, not both")
        if self.scenario is not None and self.scenario not in SCENARIOS:
            raise UsageError(
                f"scenario must be one of {', '.join(SCENARIOS)}, not {self.scenario!r}"
            )
        if self.scenario is None and self.error_rate is not None:
            raise UsageError(
                "an error rate needs a scenario; or give substitution, insertion and deletion"
            )
        require_range("alpha", self.alpha or 0, 0, 16)
        for name in ("break_rate", "loss", "substitution", "insertion", "deletion", "error_rate"):
            require_range(name.replace("_", " "), getattr(self, name) or 0, 0, 1)
        require_range("substitution + insertion + deletion", sum(self._errors), 0, 1)
        require_range("the minimum length", self.min_length, 0, 1 << 31)
        if self.read_length is not None:
            require_range("read length", self.read_length, 1, 1 << 16)
            if self.scenario in ("long-read", "minion", "nanopore"):
                raise UsageError(
                    "a nanopore reads whole strands, so it takes no read length or pairs"
                )
        if self.scenario and self.spread is not None and not self._is_even:
            raise UsageError(
                "a scenario has a spread of its own; only minion and long-read take a spread of 0"
            )
        require_range("spread", self.spread or 0, 0, 10)
        require_range("copies", self.depth, 0.001 if self.is_drawn else 1, MAX_COPIES)
        if not self.is_drawn and self.depth % 1:
            raise UsageError(
                f"copies must be a whole number without a scenario or a spread, not {self.copies}"
            )

    @property
    def depth(self) -> float:
        """The mean number of copies or reads of a strand: `copies`, or else its default."""
        if self.copies is not None:
            return self.copies
        return SCENARIOS[self.scenario].depth if self.scenario else 1

    @property
    def is_drawn(self) -> bool:
        """Whether the copies or reads of a strand are drawn at random, with `depth` as the mean."""
        return (self.scenario is not None or self.spread is not None) and not self._is_even

    @property
    def _is_even(self) -> bool:
        """Whether a scenario reads every strand exactly `copies` times."""
        return self.scenario in ("long-read", "minion") and self.spread == 0

    @property
    def mixes(self) -> bool:
        """Whether fragments lose their labels and their order."""
        return self.mix or self.scenario is not None or self.read_length is not None

    @property
    def _errors(self) -> tuple[float, float, float]:
        return self.substitution, self.insertion, self.deletion

    @property
    def error_share(self) -> float:
        """The errors per symbol from all sources, a scenario's synthesis and sequencer included."""
        if not self.scenario:
            return sum(self._errors)
        scenario = SCENARIOS[self.scenario]
        sequencing = sum(scenario.errors) if self.error_rate is None else self.error_rate
        return sum(self._errors) + sequencing + scenario.synthesis

    def worsened(self, factor: float) -> "Channel":
        """Return a channel with `factor` times the breaks, losses, errors and minimum length.

        With a scenario or a spread, the depth is divided by `factor` instead.
        """
        if self._is_even:
            return replace(self, error_rate=min(factor * self.error_share, 1))
        if self.scenario or self.spread is not None:
            return replace(self, copies=max(self.depth / factor, 0.001))
        rates = {name: getattr(self, name) for name in _RATES if getattr(self, name)}
        most = {"alpha": 16, "loss": 1, "break_rate": 1}
        scaled: dict[str, Any] = {
            name: min(factor * rate, most.get(name, 1 / 3)) for name, rate in rates.items()
        }
        return replace(self, min_length=round(factor * self.min_length), **scaled)

    def break_chance(self, strand_length: int) -> float:
        """Return the chance of a break per symbol: the paper's α / log₂ n, or the break rate."""
        if self.alpha is None:
            return self.break_rate or 0.0
        return min(self.alpha / log2(max(strand_length, 2)), 1.0)

    def apply(self, pool: Pool, strand_length: int, rng: Generator) -> Pool:
        """Damage a batch, and shuffle each strand's fragments. Mixing is left to `shuffled`."""
        pool = pool._replace(qualities=NO_QUALITIES)  # which would not show the new damage
        if self.spread is not None and not self.scenario:
            variance = max(self.spread**2, 1e-9)
            copies = rng.poisson(rng.gamma(1 / variance, variance * self.depth, pool.fragments))
            pool = pool.take(np.repeat(np.arange(pool.fragments), copies))
        elif self.depth > 1 and not self.scenario:
            pool = pool.take(np.repeat(np.arange(pool.fragments), int(self.depth)))
        pool = misread(pool, *self._errors, rng)
        chance = self.break_chance(strand_length)
        pool = broken(pool, events(len(pool.symbols), 0 if self.scenario else chance, rng))
        kept = (rng.random(pool.fragments) >= self.loss) & (pool.lengths >= max(self.min_length, 1))
        order = rng.permutation(np.flatnonzero(kept))
        pool = pool.take(order[np.argsort(pool.labels[order], kind="stable")])
        if not self.scenario:
            return pool
        breaks = partial(self._fragments_of, chance=chance, rng=rng)
        if self.read_length:
            return inserts(pool, self.scenario, self.depth, breaks, rng)
        return sequenced(
            pool, self.scenario, self.depth, self._is_even, self.error_rate, breaks, rng
        )

    def _fragments_of(self, copies: Pool, chance: float, rng: Generator) -> Pool:
        """Break a scenario's copies, each on its own, and return the fragments of `min_length`."""
        if not chance:
            return copies
        fragments = broken(copies, events(len(copies.symbols), chance, rng))
        return fragments.where(fragments.lengths >= self.min_length)

    def apply_unevenly(
        self, pool: Pool, yields: Floats, strand_length: int, rng: Generator
    ) -> Pool:
        """Do what `apply` does, with each strand's depth multiplied by its yield."""
        parts = []
        for share in np.unique(yields).tolist():
            part, channel = pool.where(yields == share), self
            if share < 1:
                spread = None if self.scenario else self.spread or 0
                channel = replace(self, copies=max(self.depth * share, 0.001), spread=spread)
            parts.append(channel.apply(part, strand_length, rng))
        return joined(parts)

    def shuffled(
        self, pool: Pool, size: int, rng: Generator, paired: bool = False
    ) -> Iterator[Pool]:
        """Yield the whole pool without labels or order, in batches of about `size` symbols.

        Half of the DNA is reverse-complemented, unless a sequencer has already chosen its
        orientation. If reads are `paired`, each is followed by its mate.
        """
        order = rng.permutation(pool.fragments)
        flip = rng.random(pool.fragments) < (0 if pool.binary or self.scenario else 0.5)
        for low, high in list(spans(offsets_of(pool.lengths[order]), size)) or [(0, 0)]:
            batch = pool.take(order[low:high], flip[low:high])
            if self.read_length:
                errors = errors_of(self.scenario, self.error_rate) if self.scenario else (0, 0, 0)
                batch = read_out(batch, int(self.read_length), paired, errors, rng)
            yield batch._replace(labels=np.full(batch.fragments, UNLABELLED, np.int32))
