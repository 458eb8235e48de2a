"""Restore a file while a simulated sequencer is still writing its reads."""

import random
import threading
import time
from pathlib import Path

import dnacodec

rng, run, stop = random.Random(1), Path("run"), threading.Event()
data = rng.randbytes(20_000)
strands = dnacodec.encode(data, profile="oligo")


def sequence() -> None:
    for batch in range(100):
        reads = rng.choices(strands, k=200)
        (run / f"batch{batch}.fasta").write_text("".join(f">read\n{read}\n" for read in reads))
        if stop.wait(0.1):
            return
    (run / "final_summary.txt").touch()


run.mkdir()
start, sequencer = time.monotonic(), threading.Thread(target=sequence)
sequencer.start()
try:
    report = dnacodec.unpack(run, "restored", follow=True)
finally:
    stop.set()

assert Path("restored/data").read_bytes() == data
print(f"Verified after {time.monotonic() - start:.0f} s and {report.fragments:,} reads: stop now")
