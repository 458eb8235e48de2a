"""Primers, a library of 50 sets, and what its rules cost: `library.py [PART...]`."""

import csv
import json
import sys
import tempfile
from contextlib import chdir, suppress
from pathlib import Path
from statistics import mean

from common import Argument, median, random_file, row, run
from common import dnacodec as command

import dnacodec

_SETS, _SIZE = 50, 20_000


def primers() -> None:
    for count in 100, 1000:
        seconds = command("primers", "--count", count, "-o", f"{count}.csv").seconds
        command("primers", "--check", f"{count}.csv")
        row(f"{count} pairs", f"{seconds:.1f} s")


def fifty_sets() -> None:
    def timed(name: str, *arguments: Argument) -> str:
        result = command(*arguments, "--quiet")
        row(name, f"{result.seconds:.1f} s", f"{result.peak:.0f} MiB")
        return result.output

    inputs = [random_file(Path(f"set{seed}"), _SIZE, seed) for seed in range(_SETS)]
    pairs = [f"{p.forward},{p.reverse}" for p in dnacodec.primers(100, "primers.csv").pairs]
    library = "--profile", "oligo", "--primer-set", "primers.csv", "--record", "tube.json"
    timed("pack", "pack", *inputs, "-o", "order.csv", *library)
    together = sum(each.archive.symbols for each in dnacodec.list("tube.json").sets)
    alone = sum(
        dnacodec.pack(path, "a.dnac", profile="oligo", primers=pair, force=True).archive.symbols
        for path, pair in zip(inputs, pairs[1:], strict=False)
    )
    row("density, against each packed alone", f"{alone / together:.1%}")

    for name, pair in ("catalogue", pairs[0]), ("one", pairs[18]), ("all", None):
        reads = f"{name}.fastq"
        dnacodec.degrade("order.csv", reads, pcr=pair, scenario="illumina", copies=8, seed=1)
    assert len(json.loads(timed("list", "list", "catalogue.fastq", "--json"))["sets"]) == _SETS
    timed("restore one set", "unpack", "one.fastq", "-o", "one")
    timed("restore all", "unpack", "all.fastq", "-o", "all")
    for path in [Path("one", inputs[17]), *(Path("all", each) for each in inputs)]:
        run("cmp", path, path.name)


def banned() -> None:
    dnacodec.primers(96, "ends.csv")
    rows = list(csv.DictReader(Path("ends.csv").read_text().splitlines()))
    ends = ",".join(each[side][-12:] for each in rows for side in ("Forward", "Reverse"))
    pack = "pack", random_file(Path("data"), 10**6), "--profile", "oligo", "--force", "-o"
    for output in "a.dnac", "a.fasta":
        plain, ruled = (
            median(command(*pack, output, *rules) for _ in range(3)).seconds
            for rules in ((), ("--avoid", ends))
        )
        row(output, f"{plain:.2f} s", f"{ruled:.2f} s with 192 ends banned")


def lasting() -> None:
    """What a version, a supplement and encryption cost."""
    for number in range(2000):
        Path(f"code/{number % 40}").mkdir(parents=True, exist_ok=True)
        random_file(Path(f"code/{number % 40}/file{number}"), 1000, number)
    dnacodec.primers(20, "primers.csv")
    dnacodec.pack("code", "1.dnac", profile="oligo", primer_set="primers.csv", record="tube.json")
    random_file(Path("code/7/file7"), 1000, 2000)
    row("one file of 2,000 changed", dnacodec.pack("code", "2.csv", beside="tube.json").oligos)

    ordered = dnacodec.pack(random_file(Path("data"), 50_000), "a.csv", profile="oligo").oligos
    more = dnacodec.strengthen("a.csv", "b.csv", oligos=ordered // 2)
    row(f"{ordered} oligos and {more.oligos} more", f"{more.before:.1%}", f"{more.after:.1%}")
    for loss in 0.35, 0.37, 0.39:
        restored = 0
        for seed in range(20):
            dnacodec.degrade(
                ["a.csv", "b.csv"], "c.txt", loss=loss, mix=True, seed=seed, force=True
            )
            with suppress(dnacodec.DamageError):
                restored += (
                    dnacodec.decode(Path("c.txt").read_text().split()) == Path("data").read_bytes()
                )
        row(f"{loss:.0%} of both lost", f"{restored}/20")

    data = random_file(Path("large"), 20 << 20)
    plain = dnacodec.pack(data, "plain.dnac").archive.stored_bytes
    sealed = dnacodec.pack(data, "sealed.dnac", passphrase="words").archive.stored_bytes
    row("a passphrase", f"{(sealed - plain) / 20:.0f} bytes for each MiB")


def _margin(copies: int, seed: int) -> float:
    dnacodec.degrade("a.dnac", "b.dnac", scenario="illumina", copies=copies, seed=seed, force=True)
    return dnacodec.verify("b.dnac").margin


def structure() -> None:
    """The margin is the mean over ten seeds of Illumina reads, at 5× and at 8×."""
    data = random_file(Path("data"), 100_000)
    for rules in {}, {"gc": "30,70", "gc_window": 50, "max_stem": 10}:
        code = {"profile": "decay", "strand_length": 200, "force": True, **rules}
        density = dnacodec.pack(data, "a.dnac", **code).density  # type: ignore[arg-type]
        margins = [f"{mean(_margin(copies, seed) for seed in range(10)):.1%}" for copies in (5, 8)]
        row(rules or "no rules", f"{density:.3f} bits/nt", *margins)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (primers, fifty_sets, banned, structure, lasting)}
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            PARTS[name]()
