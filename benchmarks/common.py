"""What the benchmarks share: timing whole processes, inputs, and environments of their own."""

import json
import os
import random
import subprocess
import sys
import time
import venv
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

MIB = 1 << 20
ROOT = Path(__file__).resolve().parents[1]
BASELINE = "6784478"  # the commit of version 1.2.0
PRIMERS = "ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATCT"
Argument = str | Path | float


class Run(NamedTuple):
    seconds: float
    peak: float  # MiB of memory
    output: str


def run(
    *command: Argument, status: int = 0, env: dict[str, str] | None = None, cwd: Path | None = None
) -> Run:
    """Time a process. Its peak is at least this process's, so callers stay small."""
    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | (env or {}),
        cwd=cwd,
    ) as process:
        assert process.stdout
        output = process.stdout.read().decode(errors="replace")
        _, waited, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(waited)
    if process.returncode != status:
        sys.exit(f"{command} ended with status {process.returncode}:\n{output[-3000:]}")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def dnacodec(*arguments: Argument, status: int = 0, env: dict[str, str] | None = None) -> Run:
    return run(sys.executable, "-m", "dnacodec", *arguments, status=status, env=env)


def median(runs: Iterable[Run]) -> Run:
    ordered = sorted(runs)
    return ordered[len(ordered) // 2]


def gzip_seconds(file: Path) -> float:
    return median(run("sh", "-c", 'gzip -6 -nc "$0" > /dev/null', file) for _ in range(3)).seconds


def random_file(path: Path, size: int, seed: int = 0) -> Path:
    generator = random.Random(seed)
    with path.open("wb") as file:
        for done in range(0, size, MIB):
            file.write(generator.randbytes(min(MIB, size - done)))
    os.utime(path, (0, 0))  # it is stored, so it shapes the strands
    return path


def restore(pool: Path, original: Path, repeats: int = 1) -> Run:
    """Unpack, and insist on the original."""
    out = pool.parent / "out"
    result = median(
        dnacodec("unpack", pool, "-o", out, "--force", "--json", "--quiet") for _ in range(repeats)
    )
    run("cmp", original, out / original.name)
    return result


def environment(name: str, *requirements: str) -> Path:
    """The bin folder of a virtual environment under build/, apart from the package's own."""
    folder = ROOT / "build" / name
    if not folder.exists():
        venv.create(folder, with_pip=True)
    run(folder / "bin/pip", "install", "--quiet", *requirements)
    return folder / "bin"


def checkout(commit: str) -> Path:
    """A folder under build/ that holds the package as it was at a commit."""
    folder = ROOT / "build" / commit
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "dnacodec").exists():
        run("sh", "-c", f'git archive {commit} dnacodec | tar -x -C "$0"', folder, cwd=ROOT)
    return folder


def programs() -> list[tuple[Argument, ...]]:
    """The command lines of the baseline, from git, and of this checkout."""
    now = sys.executable, "-m", "dnacodec"
    return [("env", "-C", checkout(BASELINE), *now), now]


def flags(options: dict[str, Any]) -> list[str]:
    """The command line's options for these keyword arguments."""
    names = ((f"--{name.replace('_', '-')}", value) for name, value in options.items())
    return [name if value is True else f"{name}={value}" for name, value in names]


def report_in(output: str) -> Any:
    """The JSON in a command's output, which may follow a warning."""
    return json.loads(output[output.index("{") :])


def row(*cells: object) -> None:
    """A row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
