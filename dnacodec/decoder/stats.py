"""What a restore counts: in all, and for each stage."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from typing import TypeVar

from dnacodec.reports import StageReport

_Result = TypeVar("_Result")
_Sums = TypeVar("_Sums", "StageStats", "Stats")


@dataclass
class StageStats:
    """The work of one stage, over all of its runs. `StageReport` explains the fields."""

    unit: str
    runs: int = 0
    given: int = 0
    placed: int = 0
    symbols: int = 0
    seconds: float = 0


@dataclass
class Stats:
    """The work of a restore, or of one section of it."""

    fragments: int = 0  # that were read
    symbols: int = 0  # in those
    labelled: int = 0  # of the fragments
    placed: int = 0  # of the fragments
    nodes: int = 0  # placements that the labelled search tried
    placements: int = 0  # that were painted
    clashes: int = 0  # of the placements: the canvas held another strand there
    stages: dict[str, StageStats] = field(default_factory=dict)  # in the order of their first runs

    @contextmanager
    def running(self, name: str, unit: str = "reads") -> Iterator[StageStats]:
        """Time one run of a stage, whose other counts the caller adds to."""
        stage, start = self.stages.setdefault(name, StageStats(unit)), time.perf_counter()
        yield stage
        stage.runs += 1
        stage.seconds += time.perf_counter() - start

    def timed(self, name: str, run: Callable[[], _Result | None]) -> _Result | None:
        """Return run(), which counts as a run of a stage unless it finds no work and gives None."""
        start, result = time.perf_counter(), run()
        if result is not None:
            with self.running(name, "blocks" if name == "repair" else "reads") as stage:
                stage.seconds += time.perf_counter() - start
        return result

    def add(self, other: "Stats") -> None:
        """Add another section's work to this."""
        _add_numbers(self, other)
        for name, stage in other.stages.items():
            _add_numbers(self.stages.setdefault(name, StageStats(stage.unit)), stage)

    def reports(self) -> tuple[StageReport, ...]:
        """Return a report for each stage that ran."""
        return tuple(
            StageReport(name=name, **asdict(stage))
            for name, stage in self.stages.items()
            if stage.runs
        )


def _add_numbers(total: _Sums, more: _Sums) -> None:
    for name in (each.name for each in fields(total) if each.type in (int, float)):
        setattr(total, name, getattr(total, name) + getattr(more, name))
