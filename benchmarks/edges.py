"""What happens at the edges: `edges.py [workers] [limits]`.

A Dask worker is killed in each stage, and each stated limit is met and passed by a little.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from common import MIB, random_file, row

import dnacodec
from dnacodec.codes.alphabets import to_letters
from dnacodec.design.profiles import PROFILES
from dnacodec.format.header import Header

_CAP = "ulimit -v 6000000; timeout 120"  # kilobytes of address space, and seconds
_RUNS: list[tuple[int, dict[str, Any], dict[str, Any]]] = [
    (100_000, {"profile": "torn-light"}, {"alpha": 0.085}),
    (1_700_000, {"profile": "tube"}, {"break_rate": 0.004, "loss": 0.02, "mix": True}),
    (30_000, {"profile": "nanopore"}, {"scenario": "minion", "copies": 2}),
    (30_000, {"profile": "decay"}, {"scenario": "decay", "copies": 12}),
]


def workers() -> None:
    """Each stage loses a worker once. The report must be that of a run on threads."""
    from distributed import LocalCluster

    def report_of(**options: Any) -> Any:
        try:
            return dnacodec.verify("b.fastq", **options)
        except dnacodec.DamageError as error:
            return error.report

    killed: list[str] = []
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=60, **place) as cluster:

        def kill() -> None:
            with suppress(AttributeError):  # it is still being restarted
                cluster.workers[len(killed) % 2].process.process._process.kill()

        def kill_soon(stage: str, done: int, total: int | None) -> None:
            if stage not in killed:
                killed.append(stage)
                cluster.wait_for_workers(2, timeout=120)
                threading.Timer(0.03, kill).start()

        remote = {"scheduler": cluster.scheduler_address, "progress": kill_soon}
        for size, code, damage in _RUNS:
            before = len(killed)
            dnacodec.pack(random_file(Path("data"), size), "a.dnac", force=True, **code, **remote)
            dnacodec.degrade("a.dnac", "b.fastq", seed=1, force=True, **damage)
            is_same = report_of(**remote) == report_of()
            row(code["profile"], ", ".join(killed[before:]), "the same" if is_same else "DIFFERENT")


def _forged(name: str, size: int, **changes: Any) -> str:
    """Header strands that claim an archive of this size, with no data."""
    header = Header(replace(PROFILES["oligo"].plain, version=2, **changes), MIB)
    object.__setattr__(header, "size", size)
    Path(name).write_text("\n".join(map(to_letters, header.to_strands())))
    return name


def _nested(folder: str, parts: int, length: int) -> str:
    Path(folder).mkdir()
    with chdir(folder):
        for _ in range(parts - 1):
            os.mkdir("d" * length)
            os.chdir("d" * length)
    return folder


def _cases() -> Iterator[tuple[str, str, str]]:
    """Yield a limit, a command that meets it, and one that passes it. Either may be empty."""

    def file(name: str, content: bytes) -> str:
        Path(name).write_bytes(content)
        return name

    def layers(count: int) -> str:
        content = strands
        for _ in range(count):
            content = gzip.compress(content)
        return file(f"{count}.gz", content)

    def members(count: int) -> str:
        with zipfile.ZipFile(f"{count}.zip", "w") as archive:
            archive.writestr("strands.txt", strands)
            for number in range(count):
                archive.writestr(f"{number:0>110}", b"")
        return f"{count}.zip"

    dnacodec.pack(random_file(Path("data"), 3000), "a.txt", profile="oligo")
    strands, pack, out = Path("a.txt").read_bytes(), "pack data -f -o b.fasta", "-f -o out"
    cut = gzip.compress(strands[:3000])[:-300]
    for limit, command, values in [
        ("redundancy", f"{pack} --redundancy {{}}", (4, 4.001)),
        ("a codeword", f"{pack} --alphabet binary --strand-length {{}}", (65_535, 65_536)),
        ("a primer", f"{pack} --primers {{}},ACGT", ("ACG" * 85, "ACG" * 85 + "T")),
        ("sites", f"{pack} --avoid {{}}", [",".join(["AAAACCCCGGGGA"] * n) for n in (1000, 1001)]),
        ("copies", "degrade a.txt -f -o c.dnac --copies {}", (1000, 1001)),
        ("jobs", f"{pack} --jobs {{}}", (1024, 1025)),
        ("parts of a path", "pack {} -f -o b.dnac", (_nested("p", 256, 1), _nested("q", 257, 1))),
        ("bytes of a path", "pack {} -f -o b.dnac", (_nested("r", 24, 177), _nested("s", 25, 170))),
        ("layers", f"unpack {{}} {out}", (layers(8), layers(9))),
        ("a zip's list", f"unpack {{}} {out}", (members(100_000), members(110_000))),
        (
            "a record",
            f"unpack {{}} {out}",
            [file(f"{n}.txt", strands + b"ACGT" * n * MIB + b"\n") for n in (15, 17)],
        ),
        (
            "damaged places",
            f"unpack {{}} {out}",
            [file(f"{n}.gz", gzip.compress(strands) + cut * n) for n in (1000, 1002)],
        ),
        (
            "expansion",
            f"unpack {{}} {out}",
            [file(f"{n}.gz", gzip.compress(strands + b"\n" * n * MIB)) for n in (250, 340)],
        ),
        (
            "blocks, by a header alone",
            f"unpack {{}} {out}",
            [_forged(f"{n}.txt", n * MIB) for n in (40_000, 65_537)],
        ),
    ]:
        yield limit, command.format(values[0]), command.format(values[1])


def limits() -> None:
    """Beyond a limit there must be one line that names it, and never a traceback or a hang."""
    for limit, *commands in _cases():
        for side, command in zip(("at", "beyond"), commands, strict=True):
            start, line = time.perf_counter(), f"{_CAP} {sys.executable} -m dnacodec {command} -q"
            result = subprocess.run(["sh", "-c", line], capture_output=True, text=True, check=False)
            said = result.stderr.splitlines()
            seconds = f"{time.perf_counter() - start:.0f} s"
            row(
                side,
                limit,
                result.returncode,
                seconds,
                f"{len(said)} lines",
                "".join(said[-1:])[-160:],
            )


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (workers, limits)}
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            PARTS[name]()
