"""random primers → rules → a sheet; or a user's primers → rules → their faults"""

import os
import re
from collections.abc import Sequence

from dnacodec.design import primer_design, primer_rules, primer_sheets
from dnacodec.design.primer_rules import Pair, melting_temperature
from dnacodec.errors import UsageError, require_range
from dnacodec.format import primers as flanks
from dnacodec.reports import PairReport, PrimersReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike, require_free
from dnacodec.runtime.workers import Progress, Tally, no_progress


@checks_types
def primers(
    count: int | None = None,
    output: PathLike | None = None,
    *,
    check: PathLike | Sequence[str] | None = None,
    seed: int = 0,
    force: bool = False,
    progress: Progress = no_progress,
) -> PrimersReport:
    """Design `count` pairs that suit each other, or `check` a sheet of pairs or one FWD,REV.

    A rule that is broken raises nothing: it is one of the report's `faults`.
    """
    if (count is None) == (check is None) or (check is not None and output is not None):
        raise UsageError("give either --count and a file to write, or primers to --check")
    if check is not None:
        return _report(given := _pairs_in(check), tuple(primer_rules.faults_in(given)))
    assert count is not None
    require_range("count", count, 1, primer_design.MOST_PAIRS)
    require_range("seed", seed, 0, 2**64 - 1)
    if output is not None:
        primer_sheets.extension_of(output)
        require_free(output, force)
    designed, tally = [], Tally(progress, "Designing", count)
    for pair in primer_design.pairs(count, seed):
        designed.append(pair)
        tally.add(1)
    if output is not None:
        primer_sheets.write(designed, output, force)
    return _report(designed, ())


def _pairs_in(check: PathLike | Sequence[str]) -> list[Pair]:
    if isinstance(check, os.PathLike) or (isinstance(check, str) and _names_a_file(check)):
        return primer_sheets.load(check)
    return [Pair("", *(flanks.parse(check).text or ",").split(","))]


def _names_a_file(text: str) -> bool:
    """Return whether a text is a path, and not FWD,REV. A path may have a comma too."""
    return "," not in text or bool(re.search(r"\.\w+$", text)) or os.path.isfile(text)


def _report(pairs: list[Pair], faults: tuple[str, ...]) -> PrimersReport:
    reports = tuple(PairReport(**pair._asdict()) for pair in pairs)
    return PrimersReport(pairs=reports, faults=faults, melting=tuple(map(_melting, pairs)))


def _melting(pair: Pair) -> tuple[float, float] | None:
    if min(len(pair.forward), len(pair.reverse)) < 2:  # a single base has no neighbours
        return None
    return melting_temperature(pair.forward), melting_temperature(pair.reverse)
