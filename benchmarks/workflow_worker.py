"""One of ETH's laboratory workflows in dt4dds: `workflow_worker.py CASE COPIES DESIGN FOLDER`.

It runs in dt4dds's own environment. The steps and their figures are those of dt4dds-benchmark.
"""

import sys
from typing import Any

import dt4dds
from dt4dds import processes
from dt4dds.settings import defaults

PRIMERS = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"]
ADAPTERS = [
    "AATGATACGGCGACCACCGAGATCTACACTCTTTCCCT" + PRIMERS[0],
    "CAAGCAGAAGACGGCATACGAGATCGTGATGTGACTGGAGTTC" + PRIMERS[1],
]
UNBIASED = {"deletion_length_bias": None, "deletion_read_bias": None}
UNEVEN = {"oligo_distribution_params": {"mean": 0, "sigma": 0.94}}
CASES = {
    "best": (defaults.ArraySynthesis_Twist(**UNBIASED), defaults.PCR_Q5),
    "worst": (defaults.ArraySynthesis_CustomArray(**UNBIASED, **UNEVEN), defaults.PCR_Taq),
}


def main(case: str, copies: str, design: str, folder: str) -> None:
    (synthesis, polymerase), strands = CASES[case], dt4dds.tools.txt_to_seqlist(design)

    def amplified(pool: Any, primers: list[str], volume: int, cycles: int) -> Any:
        pool.volume = volume
        reaction = {"template_volume": volume, "volume": 20, "efficiency_mean": 0.95}
        return processes.PCR(polymerase(primers=primers, n_cycles=cycles, **reaction)).process(pool)

    efficiency = {"efficiency_distribution": "normal"}
    dt4dds.properties.set_property_settings(
        defaults.SequenceProperties(**efficiency, efficiency_params={"loc": 1.0, "scale": 0.0051})
    )
    chip = processes.ArraySynthesis(synthesis)
    chip.process(strands)
    made = chip.sample_by_counts(1000 * len(strands))
    stock = amplified(dt4dds.generators.attach_primers_to_pool(made, *PRIMERS), PRIMERS, 1, 15)
    stored = stock.sample_by_counts(float(copies) * len(strands))
    reads = {"n_reads": 30 * len(strands), "read_length": 150, "read_mode": "paired-end"}
    sequencer = processes.SBSSequencing(defaults.iSeq100(output_directory=folder, **reads))
    sequencer.process(amplified(stored, ADAPTERS, 5, 25))


if __name__ == "__main__":
    dt4dds.config.show_progressbars = dt4dds.config.enable_multiprocessing = False
    main(*sys.argv[1:])
