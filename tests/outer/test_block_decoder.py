import numpy as np

from dnacodec.codes import vt
from dnacodec.design.profiles import PROFILES
from dnacodec.format import blocks
from dnacodec.format.header import Header
from dnacodec.outer.block_decoder import BlockDecoder, Repair
from dnacodec.outer.cells import CHECKED, are_known
from dnacodec.outer.stretches import placements_of
from dnacodec.sequences import UNKNOWN, pool_of_strands

SCHEME, PAYLOAD = PROFILES["tube"].scheme_for(1 << 20), np.random.default_rng(0).bytes(20_000)
BLOCK = Header(SCHEME, len(PAYLOAD) + blocks.CHECKSUM_SIZE).block(0)
ROWS = blocks.encode(SCHEME, 0, PAYLOAD)


def without(rows, level, count):
    """The rows with a base erased in each of the first so many symbols of a level."""
    rows, positions = rows.copy(), vt.data_positions(SCHEME.shape)
    row, bit = np.divmod(16 * np.arange(BLOCK.symbols)[level.places][:count] + 8, len(positions))
    rows[row, positions[bit] // 2] = UNKNOWN
    return rows


def painted(decoder, rows):
    pool, numbers = pool_of_strands(rows, BLOCK.first, False), np.arange(len(rows))
    placements = placements_of(pool, numbers, pool.labels, 0 * numbers, CHECKED)
    placements.places["passed"] = SCHEME.shape.leaves
    decoder.paint([placements])
    return decoder


def test_a_block_that_has_passed_its_checksum_stays_restored():
    first, last, how = BLOCK.levels[0], BLOCK.levels[-1], Repair(False, 5, 0.1)
    gappy = without(without(ROWS, first, first.symbols), last, last.codewords * (last.parity - 1))
    decoder = painted(BlockDecoder(SCHEME, BLOCK), gappy)
    assert decoder.repair(how).payload is None and decoder.reveal(how, False)
    assert painted(decoder, ROWS).repair(how).payload == PAYLOAD
    decoder.reveal(how, True)
    cells = decoder.canvas().cells
    assert ((cells & 3) == ROWS)[are_known(cells)].all()
    assert decoder.repair(how._replace(singly=True)).payload == PAYLOAD
