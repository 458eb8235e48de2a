"""dnacodec beside Chamaeleo's DNA Fountain and syncoder: the same input, damage and run.

The script runs itself again in an environment of its own, which has those two. A peer is given its
parameters, and only the reads that have a whole strand's length.
"""

import logging
import random
import subprocess
import sys
from contextlib import redirect_stdout
from importlib.util import find_spec
from timeit import repeat
from typing import Any

import numpy as np
from common import ROOT, environment, row

import dnacodec
from dnacodec.reports import SimulationReport
from dnacodec.simulation.trials import Codec

SIZE, SEEDS = 96_000, 3
# Each codec shuffles its reads. `mix` would also turn them round, which neither peer survives.
DAMAGE: dict[str, list[float]] = {
    "loss": [0, 0.05, 0.12],
    "substitution": [0.001, 0.005, 0.01],
    "break_rate": [0.0005, 0.003],
}


def shuffled(reads: list[str], length: int | None = None) -> list[str]:
    """Return the reads with no labels and in no order; with a `length`, only whole strands."""
    kept = [str(read) for read in reads if length in (None, len(read))]
    return random.Random(0).sample(kept, len(kept))


class Fountain:
    """At a redundancy of 20% it cannot always read back what it wrote."""

    def encode(self, data: bytes) -> list[str]:
        from Chamaeleo.methods.flowed import DNAFountain

        self._code, bits = (
            DNAFountain(redundancy=0.25),
            np.unpackbits(np.frombuffer(data, np.uint8)),
        )
        written = self._code.silicon_to_carbon(bits.reshape(-1, 256).tolist(), len(bits))
        return list(map("".join, written["dna"]))

    def decode(self, reads: list[str]) -> bytes:
        bits = self._code.carbon_to_silicon(list(map(list, shuffled(reads, 144))))["bit"]
        return np.packbits(np.array(bits, np.uint8)).tobytes()


class Syncoder:
    """Its default inner code and words, and 15% more strands for the outer code."""

    def __init__(self) -> None:
        from syncoder import codec as library

        needed = SIZE // 14 + 1
        spare = needed * 15 // 100
        self._library = library
        self._code = library.BaseNBlockCodec(
            inner_n=30, n_strands=needed + spare, n_redundant_strands=spare
        )
        self._words = library._default_b32_alphabet, library._default_b32_alphabet_alt

    def encode(self, data: bytes) -> list[str]:
        symbols = self._code.encode(data.ljust(self._code.block_capacity_bytes, b"\0"))
        return list(self._library.b32_to_DNA(symbols, *self._words))

    def decode(self, reads: list[str]) -> bytes:
        symbols = self._library.dna_to_bN(shuffled(reads, 90), *self._words)
        return bytes(self._code.decode(symbols)[0][:SIZE])


class Ours:
    def __init__(self, profile: str) -> None:
        self._profile = profile

    def encode(self, data: bytes) -> list[str]:
        return dnacodec.encode(data, self._profile, jobs=1)

    def decode(self, reads: list[str]) -> bytes:
        return dnacodec.decode(shuffled(reads), jobs=1)


def compare(name: str, codec: Codec) -> None:
    data, reports = random.Random(0).randbytes(SIZE), list[SimulationReport]()
    with redirect_stdout(sys.stderr):
        codec.decode(strands := list(codec.encode(data)))  # which loads or compiles what it needs
        encoding = min(repeat(lambda: codec.encode(data), number=1, repeat=2))
        for kind, values in DAMAGE.items():
            damage: dict[str, Any] = {kind: values}
            reports += dnacodec.simulate(codec=codec, size=SIZE, trials=SEEDS, **damage)
    speeds = (f"{SIZE / seconds / 1000:,.0f} kB/s" for seconds in (encoding, reports[0].seconds))
    cells = (
        f"{SEEDS - r.lost.count}" + f" ({r.wrong.count} wrong)" * bool(r.wrong.count)
        for r in reports
    )
    row(name, len(strands[0]), f"{reports[0].density:.2f}", *speeds, *cells)


if __name__ == "__main__":
    if not find_spec("syncoder"):
        own = environment("peers", "syncoder==0.0.6a1", "Chamaeleo==1.34", "--editable", str(ROOT))
        sys.exit(subprocess.run([own / "python", __file__], check=False).returncode)
    logging.disable()
    titles = (f"{kind} {value}" for kind, values in DAMAGE.items() for value in values)
    row("codec", "nt", "bits/nt", "encode", "decode", *titles)
    codecs: dict[str, Codec] = {"fountain": Fountain(), "syncoder": Syncoder()}
    for name, codec in (codecs | {name: Ours(name) for name in ("oligo", "tube")}).items():
        compare(name, codec)
