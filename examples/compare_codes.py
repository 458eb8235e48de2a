"""A toy pilot code beside the paper's code and ours, on the chop-and-shuffle channel."""

from math import log

import numpy as np
from reedsolo import RSCodec

import dnacodec


class PilotCode:
    """Every second bit is a known pilot, by which a fragment finds its place in its strand."""

    PILOT = np.random.default_rng(0).integers(0, 2, 1024)  # a strand has 128 bytes of data
    OUTER = RSCodec(32, nsize=128)

    def encode(self, data: bytes) -> list[str]:
        rows = np.unpackbits(np.frombuffer(self.OUTER.encode(data), np.uint8)).reshape(-1, 1024)
        return [
            "".join(f"{p}{bit}" for p, bit in zip(self.PILOT, row, strict=True)) for row in rows
        ]

    def decode(self, reads: list) -> bytes:
        pilot, cells = "".join(map(str, self.PILOT)), np.full((reads[-1].label + 1, 1024), -1)
        for read in reads:
            places = [(at, odd) for odd in (0, 1) if (at := pilot.find(read[odd::2])) >= 0]
            if len(read) >= 32 and len(places) == 1:  # a shorter fragment fits too many places
                ((at, odd),) = places
                bits = list(map(int, read[1 - odd :: 2]))
                cells[read.label, at - odd : at - odd + len(bits)] = bits
        erased = np.flatnonzero((cells < 0).reshape(-1, 8).any(axis=1)).tolist()
        return bytes(self.OUTER.decode(np.packbits(cells > 0).tobytes(), erase_pos=erased)[0])


sweep = {"size": 9600, "alpha": [0.05, 0.2, 0.4], "trials": 5}
results = {
    "pilot": dnacodec.simulate(codec=PilotCode(), **sweep),
    "paper": dnacodec.simulate(profile="paper", **sweep),
    "torn-heavy": dnacodec.simulate(profile="torn-heavy", **sweep),
}
figure = dnacodec.plot(results)
for number, (name, reports) in enumerate(results.items()):
    # The capacity is e^(−α), so no code of this rate works beyond the dashed line.
    limit = -log(rate := reports[0].density)
    figure.axes[0].axvline(limit, color=f"C{number}", linestyle="--", linewidth=1)
    lost = ", ".join(f"{each.lost.low:.0%}–{each.lost.high:.0%}" for each in reports)
    print(f"{name}: rate {rate:.2f}, lost {lost}; the capacity allows α = {limit:.2f}")
figure.savefig("codes.png")
