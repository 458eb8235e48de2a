"""One side of the regression benchmark: it reads a case's name on each line, and answers in JSON.

`regression_worker.py FOLDER [SWITCH...]` keeps the pools in FOLDER, and first turns switches off.
"""

import filecmp
import hashlib
import json
import sys
import tempfile
import time
from pathlib import Path

import regression_cases
from regression_cases import CASES

import dnacodec


def pool_of(name: str, pools: Path) -> Path:
    """Return the case's pool, which is written if this version of the case has none yet."""
    case = CASES[name]
    recipe = repr(case._replace(edit=None)) + getattr(case.edit, "__name__", "")
    folder = pools / hashlib.sha256(recipe.encode()).hexdigest()[:12]
    if not folder.exists():
        aside = folder.with_suffix(".partial")
        aside.mkdir(parents=True, exist_ok=True)
        regression_cases.write(case, aside)
        aside.rename(folder)
    return folder / f"pool{case.suffix}"


def unpack(pool: Path) -> tuple[bool, float]:
    """Return whether the pool restores, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        try:
            dnacodec.unpack(pool, out)
        except dnacodec.DamageError:
            return False, time.perf_counter() - start
        seconds = time.perf_counter() - start
        assert filecmp.cmp(pool.parent / "data", Path(out, "data"), shallow=False)
    return True, seconds


def margin_of(pool: Path) -> float | None:
    """Return the margin that `verify` finds, or None if it finds no header."""
    try:
        return float(dnacodec.verify(pool).margin)
    except dnacodec.DamageError as error:
        return error.report.margin if error.report else None


if __name__ == "__main__":
    if switches := sys.argv[2:]:
        from regression_switches import turn_off

        turn_off(switches)
    for line in sys.stdin:
        task, name = json.loads(line)
        pool = pool_of(name, Path(sys.argv[1]))
        print(json.dumps(unpack(pool) if task == "unpack" else margin_of(pool)), flush=True)
