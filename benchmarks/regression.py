"""Pools near the decoder's limits: outcome, margin and time, beside the baseline release.

    regression.py [PATTERN...]             the cases whose names hold a pattern; by default all
    regression.py --off SWITCH [--off …]   this code without those stages, beside this code whole

It exits with 1 if a case is lost or takes over 1.4 times as long, or if the geometric mean of
the times is higher. The margin is `verify`'s. The time is
`unpack`'s, within a process whose kernels are loaded.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import BASELINE, ROOT, checkout, row
from regression_cases import CASES

SLOWER = 1.4
# A machine's noise only ever adds time, so a case that seems slower is timed up to so often.
MOST_TIMINGS = 5


class Side:
    """A process that decodes with the package in one folder."""

    def __init__(self, package: Path, switches: Sequence[str] = ()) -> None:
        script, pools = Path(__file__).with_name("regression_worker.py"), ROOT / "build/regression"
        self._process = subprocess.Popen(
            [sys.executable, script, pools, *switches],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(package)},
        )

    def ask(self, task: str, case: str) -> Any:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([task, case]), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        return json.loads(answer) if answer else sys.exit(f"{case}: the decoder crashed")


def compare(case: str, before: Side, after: Side) -> tuple[bool, float]:
    """Print the case's row. Return whether it is no worse than before, and the ratio of times."""
    sides = before, after
    margins = [side.ask("verify", case) for side in sides]  # which loads the kernels too
    restored, seconds = zip(*(side.ask("unpack", case) for side in sides), strict=True)
    for _ in range(MOST_TIMINGS - 1):
        if restored[1] and seconds[1] > SLOWER * seconds[0]:
            again = [side.ask("unpack", case)[1] for side in sides]
            seconds = tuple(map(min, seconds, again))
    ratio = seconds[1] / seconds[0]
    fault = "LOST" if restored[0] > restored[1] else "SLOWER" if ratio > SLOWER else ""
    row(
        case,
        " → ".join("restored" if each else "refused" for each in restored),
        " → ".join("none" if each is None else f"{each:.1%}" for each in margins),
        " → ".join(f"{each:.2f} s" for each in seconds),
        f"{ratio:.2f} {fault}".strip(),
    )
    return not fault, ratio


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("patterns", nargs="*", default=[""])
    parser.add_argument("--off", action="append", default=[], help="see regression_switches.py")
    options = parser.parse_args()
    cases = [case for case in CASES if any(pattern in case for pattern in options.patterns)]
    before, after = Side(ROOT if options.off else checkout(BASELINE)), Side(ROOT, options.off)
    row("case", "outcome", "margin", "time", "ratio")
    are_kept, ratios = zip(*(compare(case, before, after) for case in cases), strict=True)
    row("geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}")
    sys.exit(not all(are_kept) or geometric_mean(ratios) > 1)
