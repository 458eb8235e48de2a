"""One round trip with the lowest versions that pyproject.toml allows, in build/lowest."""

import random
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / "lowest"
EXTRAS = "plot", "cluster"
NEWEST_PYTHON = 3, 12  # that numpy 2.0.0 has wheels for
COMMANDS = (
    "primers --count 1 -o primers.csv",
    "pack data -o order.xlsx --profile oligo",
    "degrade order.xlsx -o reads.fastq.gz --scenario illumina --copies 8 --seed 1",
    "unpack reads.fastq.gz -o restored --plot run.png",
)
ON_DASK = """
import distributed, dnacodec
place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(n_workers=1, **place) as cluster:
    dnacodec.verify("order.xlsx", scheduler=cluster.scheduler_address)
"""
# Otherwise a backend that is broken would pass, only more slowly.
ON_THE_FAST_BACKEND = """
import dnacodec
from dnacodec.runtime import backends, jit
dnacodec.verify("reads.fastq.gz")
assert jit._backend_in_use() is backends.FASTEST_FIRST[0]
"""


def lowest_requirements() -> list[str]:
    """Return what dnacodec and its extras require, each pinned to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    return [line.replace(">=", "==", 1) for line in project["dependencies"] + extras]


def python(*arguments: str | Path) -> None:
    """Run the Python of build/lowest, which sees no other dnacodec than the one installed there."""
    subprocess.run([FOLDER / "bin" / "python", "-I", *arguments], cwd=FOLDER, check=True)


def main() -> None:
    if sys.version_info[:2] > NEWEST_PYTHON:
        print("Skipped: the lowest versions have no wheels for this Python.")
        return
    venv.create(FOLDER, clear=True, with_pip=True)
    python("-m", "pip", "install", "--quiet", ROOT, *lowest_requirements())
    data = random.Random(0).randbytes(5000)
    (FOLDER / "data").write_bytes(data)
    for command in COMMANDS:
        python("-m", "dnacodec", *command.split())
    python("-c", ON_DASK)
    python("-c", ON_THE_FAST_BACKEND)
    if (FOLDER / "restored" / "data").read_bytes() != data:
        sys.exit("the restored file differs from the one that was packed")


if __name__ == "__main__":
    main()
