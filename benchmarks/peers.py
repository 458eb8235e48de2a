"""dnacodec beside Chamaeleo's DNA Fountain and syncoder: the same input, damage and run.

Each codec works in a process of its own (peer_worker.py), which times itself after a warm-up.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from common import environment, random_file, row

import dnacodec

SIZE, SEEDS = 96_000, 3
DAMAGE: dict[str, dict[str, Any]] = {
    "5% lost": {"loss": 0.05},
    "12% lost": {"loss": 0.12},
    "0.1% substitutions": {"substitution": 0.001},
    "0.5% substitutions": {"substitution": 0.005},
    "1% substitutions": {"substitution": 0.01},
    "0.0005 breaks/nt": {"break_rate": 0.0005},
    "0.003 breaks/nt": {"break_rate": 0.003},
}


def compare(python: Path, codec: str, data: Path, damage: dict[str, dict[str, Any]]) -> None:
    whole, damaged = data.parent / "whole.txt", data.parent / "damaged.txt"
    command: list[str | Path] = [python, Path(__file__).with_name("peer_worker.py"), codec, data]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as worker:

        def ask(verb: str, pool: Path) -> Any:
            assert worker.stdin and worker.stdout
            print(json.dumps([verb, str(pool)]), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        size, speeds = data.stat().st_size, []
        for verb in ("encode", "decode"):
            answers = [ask(verb, whole) for _ in range(4)][1:]
            assert all(verdict == "exact" for verdict, _ in answers)
            speeds.append(f"{size / sorted(s for _, s in answers)[1] / 1000:,.0f} kB/s")
        strands = whole.read_text().split()
        cells = []
        for options in damage.values():
            verdicts = []
            for seed in range(SEEDS):  # strands are shuffled, but none is turned round
                dnacodec.degrade(whole, damaged, seed=seed, force=True, **options)
                verdicts.append(ask("decode", damaged)[0])
            wrong = verdicts.count("wrong")
            cells.append(f"{verdicts.count('exact')}/{SEEDS}" + f" ({wrong} wrong)" * bool(wrong))
    density = 8 * size / sum(map(len, strands))
    row(codec, size, len(strands[0]), f"{density:.2f}", *speeds, *cells)


if __name__ == "__main__":
    theirs = environment("peers", "syncoder==0.0.6a1", "Chamaeleo==1.34") / "python"
    pythons = {"fountain": theirs, "syncoder": theirs}
    pythons |= dict.fromkeys(("oligo", "tube"), Path(sys.executable))
    row("codec", "bytes", "nt", "bits/nt", "encode", "decode", *DAMAGE)
    with tempfile.TemporaryDirectory() as name:
        for codec, python in pythons.items():
            compare(python, codec, random_file(Path(name) / "data", SIZE), DAMAGE)
        for codec in ("oligo", "tube"):  # the peers take too long at this size
            compare(pythons[codec], codec, random_file(Path(name) / "data", 960_000), {})
