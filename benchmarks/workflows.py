"""ETH's two laboratory workflows through dt4dds, with planned codes: `workflows.py [CASE...]`.

dt4dds is GPL, so it runs as a program of its own, in an environment of its own. It has no seed.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from common import environment, random_file, row, run

import dnacodec

SIZE, LENGTH, RUNS = 19_456, 150, 20
EXABYTES = 113.7  # in a gram of double-stranded DNA, at one bit a base and one copy

# Every stored molecule is read so often that only its own errors count. So `copies` is the c of
# the workflow, and the errors are those of synthesis and of the first PCR. The worst case has
# 0.4% substitutions and 1.7% deletions. But a molecule's reads all share them, which costs more
# than `degrade` models, so the plan is for a quarter more, and for a tenth of the strands lost.
DAMAGE: dict[str, dict[str, Any]] = {
    "best": {"copies": 0.28, "spread": 0.3, "substitution": 0.0002, "deletion": 0.0006},
    "worst": {"copies": 3, "spread": 1.3, "substitution": 0.005, "deletion": 0.022, "loss": 0.1},
}


def margin_of(python: Path, case: str, plan: Path, seed: int) -> float | None:
    with tempfile.TemporaryDirectory() as name:
        data, design, reads, out = (Path(name, n) for n in ("data", "design.txt", "reads", "out"))
        dnacodec.pack(random_file(data, SIZE, seed), design, plan=plan)
        reads.mkdir()
        worker = Path(__file__).with_name("workflow_worker.py")
        run(python, worker, case, DAMAGE[case]["copies"], design, reads)
        try:
            report = dnacodec.unpack(reads, out, jobs=1)
        except dnacodec.DamageError:
            return None
        assert (out / "data").read_bytes() == data.read_bytes()
        return report.margin


def measure(python: Path, case: str, plan: Path) -> None:
    damage = DAMAGE[case]
    planned = dnacodec.plan(size=SIZE, output=plan, strand_length=LENGTH, mix=True, **damage)
    with ThreadPoolExecutor(2) as executor:
        results = executor.map(partial(margin_of, python, case, plan), range(RUNS))
        margins = [margin for margin in results if margin is not None]
    row(
        f"{case} case",
        f"c = {damage['copies']}",
        f"{planned.archive.strand_length} nt, {planned.density:.3f} bits/nt",
        f"{EXABYTES * planned.density / damage['copies']:.1f} EB/g",
        f"{len(margins)}/{RUNS}",
        f"median margin {median(margins or [0]):.0%}",
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or DAMAGE:
        with tempfile.TemporaryDirectory() as folder:
            measure(environment("dt4dds", "dt4dds==1.1.0") / "python", name, Path(folder, "a.json"))
