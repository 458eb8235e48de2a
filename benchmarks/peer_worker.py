"""One codec for peers.py: `peer_worker.py CODEC DATA`, then a JSON request on each input line.

A peer is given its parameters, and only the sequences that have a whole strand's length.
"""

import json
import logging
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

Codec = tuple[Callable[[Path], None], Callable[[Path], bytes | None]]


def whole_strands(pool: Path, length: int) -> list[str]:
    return [line for line in pool.read_text().split() if len(line) == length]


def fountain(data: Path) -> Codec:
    """From 20% redundancy up, the least at which it can read back what it wrote."""
    from Chamaeleo.methods.flowed import DNAFountain

    codec = DNAFountain(redundancy=0.2)

    def encode(pool: Path) -> None:
        bits = np.unpackbits(np.fromfile(data, np.uint8))
        strands = codec.silicon_to_carbon(bits.reshape(-1, 256).tolist(), len(bits))["dna"]
        pool.write_text("\n".join(map("".join, strands)))

    def decode(pool: Path) -> bytes | None:
        try:
            bits = codec.carbon_to_silicon(list(map(list, whole_strands(pool, 144))))["bit"]
        except ValueError:
            return None
        return np.packbits(np.array(bits, np.uint8)).tobytes()

    trial = data.with_suffix(".trial")
    encode(trial)
    while decode(trial) is None:
        codec.redundancy += 0.05
        encode(trial)
    print(f"DNA Fountain needs a redundancy of {codec.redundancy:.2f}", file=sys.stderr)
    return encode, decode


def syncoder(data: Path) -> Codec:
    """Its default inner code and words, and 15% more strands for the outer code."""
    from syncoder import codec as library

    needed = data.stat().st_size // 14 + 1
    spare = needed * 15 // 100
    codec = library.BaseNBlockCodec(inner_n=30, n_strands=needed + spare, n_redundant_strands=spare)
    words = library._default_b32_alphabet, library._default_b32_alphabet_alt

    def encode(pool: Path) -> None:
        symbols = codec.encode(data.read_bytes().ljust(codec.block_capacity_bytes, b"\0"))
        pool.write_text("\n".join(library.b32_to_DNA(symbols, *words)))

    def decode(pool: Path) -> bytes | None:
        restored: bytes | None = codec.decode(library.dna_to_bN(whole_strands(pool, 90), *words))[0]
        return restored and restored[: data.stat().st_size]

    return encode, decode


def ours(profile: str, data: Path) -> Codec:
    import dnacodec

    def encode(pool: Path) -> None:
        dnacodec.pack(data, pool, profile=profile, force=True, jobs=1)

    def decode(pool: Path) -> bytes | None:
        try:
            dnacodec.unpack(pool, pool.parent / "out", force=True, jobs=1)
        except dnacodec.DamageError:
            return None
        return (pool.parent / "out" / data.name).read_bytes()

    return encode, decode


def serve(name: str, data: Path) -> None:
    logging.disable()
    peers = {"fountain": fountain, "syncoder": syncoder}
    encode, decode = peers[name](data) if name in peers else ours(name, data)
    original = data.read_bytes()
    for verb, pool in map(json.loads, sys.stdin):
        start, result = time.perf_counter(), original
        with redirect_stdout(sys.stderr):
            if verb == "encode":
                encode(Path(pool))
            else:
                result = decode(Path(pool)) or b""
        seconds = time.perf_counter() - start
        verdict = "exact" if result == original else "wrong" if result else "refused"
        print(json.dumps([verdict, seconds]), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1], Path(sys.argv[2]))
