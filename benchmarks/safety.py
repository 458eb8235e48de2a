"""Seeded restores around and beyond each profile's limit: `safety.py [MINUTES [FIRST_SEED]]`.

It prints the seed of any wrong file, and of any exception that is not dnacodec's own, and then
exits with 1. A hang ends it at once. `trial(seed)` repeats one run.
"""

import argparse
import faulthandler
import gzip
import os
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from itertools import count, pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import PRIMERS, ROOT, row

import dnacodec
from dnacodec.design.profiles import PROFILES
from dnacodec.reports import ArchiveReport

HANG = 600  # seconds
LARGE = 100  # one run in so many has an archive of two or three blocks
# Bytes of strands, beyond which only a profile's first claim is tried. The second of `oligo` has 30
# noisy reads of each strand, and one core takes as long as a hang to give up on megabytes of those.
BULKY = 1 << 20
FOR_OLIGOS = "oligo", "decay", "nanopore", "nanopore-sparse", "long"
KEY = ROOT / "fixtures/encrypted/key.txt"
RECIPIENT = KEY.read_text().split("public key: ")[1].split()[0]
Files = dict[str, bytes]


class Case(NamedTuple):
    """What `unpack` is given, and what it should write."""

    sources: list[Path]
    options: dict[str, Any]
    files: Files
    archive: ArchiveReport
    may_choose: bool = False  # the reads of a library may mean only some of its sets


class Run(NamedTuple):
    groups: tuple[str, ...]
    outcome: str
    seconds: float


def damage(profile: str, worst: float, rng: np.random.Generator, size: int) -> dict[str, Any]:
    """A profile's own damage, 0.7 to `worst` times as bad, and at times another kind on top."""
    channels = PROFILES[profile].channels[: 1 if size > BULKY else None]
    claim = channels[rng.integers(len(channels))]
    options, scale = asdict(claim), float(np.exp(rng.uniform(np.log(0.7), np.log(worst))))
    for name in ("alpha", "break_rate", "loss", "substitution"):
        options[name] = options[name] and options[name] * scale
    if claim.scenario and claim.is_drawn:
        options["copies"] = claim.depth / scale
    elif claim.scenario:  # each strand is read just once
        options["loss"] = max(1 - 1 / scale, 0) / 2
    for name, most in (
        ("loss", 0.3),
        ("substitution", 0.02),
        ("insertion", 0.01),
        ("deletion", 0.01),
    ):
        if rng.random() < 0.15:
            options[name] += rng.uniform(0, most)
    options["mix"] |= bool(rng.random() < 0.1)
    return options


def content(rng: np.random.Generator) -> bytes:
    size = int(np.exp(rng.uniform(0, np.log(6000)))) - 1
    return (rng.bytes(size), rng.bytes(size), bytes(size), rng.bytes(3) * size)[rng.integers(4)]


def some_files(rng: np.random.Generator) -> Files:
    return {f"{number}": content(rng) for number in range(rng.integers(1, 4))}


def pool_of(
    files: Files,
    folder: Path,
    profile: str,
    rng: np.random.Generator,
    worst: float = 6,
    **options: Any,
) -> tuple[Path, ArchiveReport]:
    """Pack the files, and damage the strands. A FASTQ file keeps a sequencer's qualities."""
    folder.mkdir()
    for file, data in files.items():
        (folder / file).write_bytes(data)
        os.utime(folder / file, (0, 0))
    whole, inputs = folder / "whole.dnac", [folder / file for file in files]
    if not options and profile in FOR_OLIGOS and rng.integers(2):
        options["primers"] = PRIMERS
    version = 2 if profile == "long" else int(rng.choice([1, 2, 2]))
    options["recipient"] = [RECIPIENT] * (version == 2 and rng.random() < 0.25)
    packed = dnacodec.pack(
        inputs, whole, profile=profile, format_version=version, jobs=1, **options
    )
    return damaged([whole], profile, worst, rng), packed.archive


def damaged(pools: list[Path], profile: str, worst: float, rng: np.random.Generator) -> Path:
    suffixes = ["fasta", "dnac"] + ["fastq"] * 2 * (profile in FOR_OLIGOS)
    reads, seed = pools[0].with_name(f"damaged.{rng.choice(suffixes)}"), int(rng.integers(1 << 32))
    options = damage(profile, worst, rng, pools[0].stat().st_size)
    dnacodec.degrade(pools, reads, seed=seed, jobs=1, **options)
    return reads


def one_archive(folder: Path, profile: str, rng: np.random.Generator) -> Case:
    pool, archive = pool_of(files := some_files(rng), folder / "own", profile, rng)
    return Case([pool], {}, files, archive)


def large(folder: Path, _: str, rng: np.random.Generator) -> Case:
    profile = str(rng.choice(["tube", "tube-harsh", "torn-light", "oligo", "long"]))
    files = some_files(rng) | {f"large {n}": rng.bytes(800_000) for n in range(rng.integers(2, 5))}
    pool, archive = pool_of(files, folder / "own", profile, rng)
    return Case([pool], {}, files, archive)


def noisy(folder: Path, _: str, rng: np.random.Generator) -> Case:
    """MinION reads of an archive that is large enough to need the soft decoder."""
    files, profile = (
        {"0": rng.bytes(int(rng.integers(3000, 12_000)))},
        str(rng.choice(FOR_OLIGOS[2:4])),
    )
    pool, archive = pool_of(files, folder / "own", profile, rng, worst=2)
    return Case([pool], {}, files, archive)


def crowded(folder: Path, profile: str, rng: np.random.Generator) -> Case:
    """Up to three more archives share the tube, each with a file of the same name."""
    case = one_archive(folder, profile, rng)
    for number in range(rng.integers(1, 4)):
        others = {"0": rng.bytes(8) + content(rng)}
        case.sources.append(pool_of(others, folder / f"other {number}", profile, rng)[0])
    return case._replace(options={"archive": case.archive.id})


def library(folder: Path, _: str, rng: np.random.Generator) -> Case:
    """Each file is a set. All are wanted, or one; and the record is at hand, or not."""
    files, sheet, record = some_files(rng), folder / "primers.csv", folder / "record.json"
    dnacodec.primers(4, sheet, seed=int(rng.integers(1000)))
    profile = str(rng.choice(FOR_OLIGOS))
    pool, archive = pool_of(files, folder / "own", profile, rng, primer_set=sheet, record=record)
    options: dict[str, Any] = {"record": record if rng.integers(2) else None}
    if rng.integers(2):
        return Case([pool], options | {"only": "0"}, {"0": files["0"]}, archive)
    return Case([pool], options, files, archive, may_choose=True)


def versions(folder: Path, _: str, rng: np.random.Generator) -> Case:
    """A set changes up to three times, and may be encrypted and strengthened.

    Any of its orders may be missing from the tube, if the record is at hand to tell.
    """
    profile, record, own = str(rng.choice(FOR_OLIGOS)), folder / "record.json", folder / "set"
    dnacodec.primers(3, sheet := folder / "primers.csv", seed=int(rng.integers(1000)))
    first: dict[str, Any] = {"profile": profile, "primer_set": sheet}
    first["recipient"] = [RECIPIENT] * int(rng.random() < 0.3)
    orders, states = list[Path](), list[Files]()
    own.mkdir()
    for number in range(rng.integers(2, 5)):
        for name in rng.choice(list("abcd"), 2, replace=False):
            (own / name).unlink(missing_ok=True)
        (own / rng.choice(list("abcd"))).write_bytes(content(rng) + bytes([number]))
        orders.append(folder / f"{number}.fasta")
        options = {"beside": record} if number else first
        packed = dnacodec.pack(own, orders[-1], record=record, force=True, jobs=1, **options)
        states.append({f"set/{path.name}": path.read_bytes() for path in own.iterdir()})
    if rng.random() < 0.4:
        more: dict[str, Any] = {"oligos": 2 * packed.oligos, "beside": record, "jobs": 1}
        dnacodec.strengthen(orders, supplement := folder / "more.fasta", **more)
        orders.append(supplement)
    has_record, as_of = bool(rng.integers(2)), int(rng.integers(1, 2 * len(states) + 1))
    if has_record and rng.random() < 0.3:
        orders.pop(rng.integers(len(orders)))
    asked = {
        "record": record if has_record else None,
        "as_of": None if as_of > len(states) else as_of,
    }
    state = states[min(as_of, len(states)) - 1]
    return Case([damaged(orders, profile, 3, rng)], asked, state, packed.sets[0].archive)


def strengthened(folder: Path, _: str, rng: np.random.Generator) -> Case:
    """An archive has one or two supplements, and they all suffer alike."""
    profile, record = str(rng.choice([*FOR_OLIGOS, "tube", "tube-harsh"])), folder / "record.json"
    files = some_files(rng) | {"large": rng.bytes(1_700_000 if rng.random() < 0.03 else 3000)}
    profile = "tube" if len(files["large"]) > 3000 else profile
    alone, archive = pool_of(files, folder / "own", profile, rng, record=record)
    orders = [folder / "own/whole.dnac"]
    for number in range(rng.integers(1, 3)):
        oligos = round((archive.molecules or archive.strands) * rng.uniform(0.5, 2))
        options: dict[str, Any] = {"beside": record, "record": record, "force": True, "jobs": 1}
        with suppress(dnacodec.UsageError):  # too few oligos for any supplement
            dnacodec.strengthen(
                orders[0], sheet := folder / f"{number}.fasta", oligos=oligos, **options
            )
            orders.insert(number + 1, sheet)
    if not orders[1:]:
        return Case([alone], {}, files, archive)
    return Case([damaged(orders[::-1], profile, 8, rng)], {}, files, archive)


def followed(folder: Path, profile: str, rng: np.random.Generator) -> Case:
    """The file grows in pieces that end anywhere, perhaps as gzip, and is renamed on the way."""
    case, run = one_archive(folder, profile, rng), folder / "run"
    data = case.sources[0].read_bytes()
    data = gzip.compress(data, 1) if rng.integers(2) else data
    cuts = [0, *sorted(rng.integers(len(data), size=rng.integers(1, 8))), len(data)]

    def sequence() -> None:
        with open(run / "reads.tmp", "wb", buffering=0) as file:
            for start, end in pairwise(cuts):
                file.write(data[start:end])
                time.sleep(0.05)
        (run / "reads.tmp").rename(run / "reads")
        (run / "final_summary.txt").touch()

    run.mkdir()
    threading.Thread(target=sequence, name="sequencer").start()
    return case._replace(sources=[run], options={"follow": True, "idle": 2})


KINDS: dict[Callable[..., Case], float] = {  # by share
    **{one_archive: 0.25, noisy: 0.05, crowded: 0.05, library: 0.1, followed: 0.05},
    **{versions: 0.3, strengthened: 0.2},
}


def trial(seed: int) -> Run:
    rng, profile = np.random.default_rng(seed), list(PROFILES)[seed % len(PROFILES)]
    kind = list(KINDS)[rng.choice(len(KINDS), p=list(KINDS.values()))] if seed % LARGE else large
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        case, partial = kind(folder, profile, rng), bool(rng.integers(2))
        try:
            found = dnacodec.unpack(
                case.sources, folder / "out", partial=partial, identity=KEY, jobs=1, **case.options
            )
            reports, outcome = found if isinstance(found, tuple) else (found,), "restored"
        except dnacodec.DnacodecError as error:
            reports, outcome = tuple(filter(None, [getattr(error, "report", None)])), "refused"
        for thread in threading.enumerate():
            if thread.name == "sequencer":
                thread.join()
        written = {
            path.relative_to(folder / "out").as_posix(): path.read_bytes()
            for path in folder.glob("out/**/*")
            if path.is_file()
        }
    assert written.items() <= case.files.items(), "wrong data"
    if outcome == "restored":
        wanted = sum(report.files for report in reports) if case.may_choose else len(case.files)
        assert len(written) == wanted > 0, "a file is missing"
    else:
        assert partial or not written, "a failure left a file"
    groups = ["all", kind.__name__, f"format {case.archive.format_version}"]
    groups += ["encrypted"] * case.archive.encrypted + ["molecules"] * bool(case.archive.molecules)
    groups += ["several blocks"] * (case.archive.blocks > 1)
    groups += {"decode"} & {stage.name for report in reports for stage in report.stages}
    return Run(tuple(groups), outcome, time.perf_counter() - start)


def guarded(seed: int) -> Run:
    faulthandler.dump_traceback_later(HANG, exit=True)
    try:
        return trial(seed)
    except Exception:
        print(f"seed {seed}:", traceback.format_exc(), flush=True)
        return Run(("all",), "faulty", 0)
    finally:
        faulthandler.cancel_dump_traceback_later()


def until(deadline: float, first: int, step: int) -> list[Run]:
    return list(map(guarded, takewhile(lambda _: time.time() < deadline, count(first, step))))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float, nargs="?", default=60)
    parser.add_argument("first_seed", type=int, nargs="?", default=1)
    minutes, first = vars(parser.parse_args()).values()
    dnacodec.compile()
    deadline, cores = time.time() + 60 * minutes, len(os.sched_getaffinity(0))
    with ProcessPoolExecutor(cores) as executor:
        shares = [executor.submit(until, deadline, first + core, cores) for core in range(cores)]
        runs = [run for share in shares for run in share.result()]
    counts = Counter((group, run.outcome) for run in runs for group in run.groups)
    for group in sorted({group for group, _ in counts}):
        row(group, *(f"{counts[group, each]} {each}" for each in ("restored", "refused", "faulty")))
    print(f"The slowest took {max(run.seconds for run in runs):.1f} s")
    sys.exit(counts["all", "faulty"] > 0)
