"""Real reads of real DNA, which is made an archive of ours by choosing the format's keys.

    real_molecules.py FOLDER [plasmid] [clusters] [--draws N]

With d_sec 14, 31 or 62 a leaf's modulus is a power of two, so any sequence is a row of leaves with
some residues. This script replaces the format's two pseudo-random streams: the residues, by those
that the real DNA has; and the whitening, by the one that turns our codewords into its data bits.
`pack` then writes exactly the real DNA, and its reads are decoded untouched.

The decoder gets both streams, as it always does. The real DNA has no header strands, so the decoder
gets the record too. The density counts their bases all the same.

FOLDER has plasmid/plasmid.txt and plasmid/reads.txt.gz, and nanopore/ as nanopore.py takes it.
docs/references.md names their sources.
"""

import argparse
import os
import random
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from common import ROOT, random_file, row

os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "build/real-molecules")  # these kernels have other keys

import nanopore
import numpy as np
from replay import lines_of

import dnacodec
from dnacodec.codes.alphabets import parse_bases
from dnacodec.commands.codec import restore_one
from dnacodec.commands.extraction import Extras
from dnacodec.decoder.run import open_decoder
from dnacodec.design import record_files
from dnacodec.format import keys
from dnacodec.runtime import compiling
from dnacodec.runtime.jit import helper
from dnacodec.runtime.workers import no_progress
from dnacodec.seqio.memory import TextSources

INSERT = slice(4570, 45_070)  # of the plasmid; the rest is its vector
USED = 108  # bases of a cluster's 110, which is a whole number of leaves
WORD = 16  # bases: two whitened strands would hardly share so many in a row
TABLE_BITS = 14  # a table has room for the leaves of either source
Reads = Callable[[random.Random, float], list[str]]


class Code(NamedTuple):
    d_sec: int
    m: int
    redundancy: float
    amounts: tuple[float, ...]  # reads in all for the plasmid; mean reads of a strand for clusters


PLASMID = (
    Code(62, 15, 0.01, (30, 40, 50, 60, 80)),
    Code(62, 15, 0.2, (15, 20, 25, 30, 40)),
    Code(31, 28, 0.35, (10, 15, 20, 25, 30)),
    Code(31, 28, 1.5, (5, 8, 10, 15, 20)),
)
CLUSTERS = (
    Code(31, 6, 0.1, (8, 10, 12)),
    Code(31, 6, 0.25, (6, 7, 8)),
    Code(31, 6, 0.6, (4, 5)),
)


def leaves_of(dna: str, d_sec: int) -> np.ndarray:
    """Return the DNA's bits, as [leaf, bit]."""
    bases, width = parse_bases(dna), d_sec + d_sec.bit_length()
    bits = np.stack([bases >> 1, bases & 1], 1).ravel().astype(np.int64)
    return bits[: len(bits) // width * width].reshape(-1, width)


def residues_of(dna: str, d_sec: int) -> np.ndarray:
    leaves, checks = leaves_of(dna, d_sec), d_sec.bit_length()
    field = leaves[:, d_sec:] @ (1 << np.arange(checks)[::-1])
    residues = (leaves[:, :d_sec] @ np.arange(1, d_sec + 1) - field) % (1 << checks)
    return np.resize(residues, 1 << TABLE_BITS).astype(np.uint8)


def replace_residues(tables: np.ndarray) -> None:
    """A salt then holds a table's number, and below that the header strands' count of leaves."""

    @helper
    def address(salt: int, number: int, modulus: int) -> int:
        return int(tables[salt >> TABLE_BITS, (number - salt) & ((1 << TABLE_BITS) - 1)]) % modulus

    keys.address = address
    compiling.has_cores = lambda: False  # other processes would compile the usual residues


def replace_whitening(dna: str, d_sec: int) -> None:
    """Make the first symbols that are whitened come out as the DNA's data bits."""
    bits = leaves_of(dna, d_sec)[:, :d_sec].ravel()
    wanted = np.packbits(np.resize(bits, -(-len(bits) // 16) * 16)).view(">u2").astype(np.uint16)
    stream: list[np.ndarray] = []

    def whiten(symbols: np.ndarray, salt: int, block: int) -> np.ndarray:
        if not stream:
            stream.append(np.resize(wanted, len(symbols)) ^ symbols)
        return np.asarray(np.resize(stream[0], len(symbols)) ^ symbols)

    keys.whiten = whiten


def as_archive(dna: str, table: int, code: Code) -> float:
    """Write data and record.json, of the largest archive that the DNA holds. Return its density."""
    options: dict[str, Any] = {"d_sec": code.d_sec, "m": code.m, "redundancy": code.redundancy}
    options |= {"force": True, "jobs": 1}

    def pack(size: int, skipped: int) -> tuple[str, int]:
        replace_whitening(dna, code.d_sec)
        archive = f"{(table << TABLE_BITS) + skipped:08x}"
        data = random_file(Path("data"), size)
        dnacodec.pack(data, "pool.fasta", archive=archive, record="record.json", **options)
        lines = Path("pool.fasta").read_text().split()
        numbers = (int(word.partition("=")[2]) for word in lines if word.startswith("strand="))
        strands = dict(zip(numbers, (word for word in lines if word.isupper()), strict=True))
        header = record_files.load("record.json").sets[0].header
        return "".join(strands[number] for number in header.numbers), header.numbers.start

    size = int(len(leaves_of(dna, code.d_sec)) * code.d_sec / 8 / (1 + code.redundancy))
    while len((packed := pack(size, 0))[0]) > len(dna):
        size -= 25
    assert dna.startswith(pack(size, packed[1] * code.m)[0])
    return 8 * size / record_files.load("record.json").sets[0].header.symbols


def restores(reads: list[str]) -> bool:
    record = record_files.load("record.json")
    try:
        with open_decoder(TextSources(reads), None, record, 1, None, no_progress) as decoder:
            data, _ = restore_one(decoder, Extras())  # a failure needs no forecast here
    except dnacodec.DamageError:
        return False
    assert data == Path("data").read_bytes()
    return True


def measure(dna: str, table: int, code: Code, kinds: Mapping[str, Reads], draws: int) -> None:
    density = as_archive(dna, table, code)
    for name, draw in kinds.items():
        restores(draw(random.Random(0), code.amounts[0]))  # which compiles, once for both workers
        with get_context("fork").Pool(2) as pool:
            cells = []
            for amount in code.amounts:
                drawn = (draw(random.Random(seed), amount) for seed in range(draws))
                cells.append(f"{amount:g}: {sum(pool.imap(restores, drawn))}/{draws}")
        row(name, *code[:3], f"{density:.3f} bits/nt", ", ".join(cells))


def distinct(clusters: list[nanopore.RealCluster]) -> list[nanopore.RealCluster]:
    """Leave out each strand that shares a word with an earlier one: a fifth of the set does."""
    kept, seen = [], set[str]()
    for cluster in clusters:
        starts = range(len(cluster.reference) - WORD + 1)
        if seen.isdisjoint(words := {cluster.reference[at : at + WORD] for at in starts}):
            seen |= words
            kept.append(cluster)
    return kept


def replayed(clusters: list[nanopore.RealCluster]) -> list[str]:
    """Return the reads' edits, each cluster's made again in the strand of the next."""
    others = [cluster.reference for cluster in (*clusters[1:], clusters[0])]
    return [
        nanopore.edited(other, reference, read)
        for other, (reference, reads) in zip(others, clusters, strict=True)
        for read in reads
    ]


def sample(reads: list[str], unit: int, rng: random.Random, amount: float) -> list[str]:
    return rng.sample(reads, round(amount * unit))


def main(folder: Path, parts: list[str], draws: int) -> None:
    plasmid = (folder / "plasmid/plasmid.txt").read_text().strip()[INSERT]
    clusters = distinct(nanopore.load(folder / "nanopore"))
    strands = "".join(cluster.reference[:USED] for cluster in clusters)
    of_plasmid = {"plasmid": partial(sample, lines_of(folder / "plasmid/reads.txt.gz"), 1)}
    of_clusters = {
        "real": partial(sample, [r for cluster in clusters for r in cluster.reads], len(clusters)),
        "replayed": partial(sample, replayed(clusters), len(clusters)),
    }
    cases = [("plasmid", plasmid, code, of_plasmid) for code in PLASMID]
    cases += [("clusters", strands, code, of_clusters) for code in CLUSTERS]
    replace_residues(np.stack([residues_of(dna, code.d_sec) for _, dna, code, _ in cases]))
    with tempfile.TemporaryDirectory() as work:
        os.chdir(work)
        for table, (part, dna, code, kinds) in enumerate(cases):
            if part in parts:
                measure(dna, table, code, kinds, draws)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=["plasmid", "clusters"])
    parser.add_argument("--draws", type=int, default=50)
    options = parser.parse_args()
    main(options.folder.resolve(), options.parts, options.draws)
