"""Every kernel by its name, in groups: whatever needs one of a group needs most of the others."""

from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from dnacodec.runtime.jit import Lazy

Group: TypeAlias = tuple[str, ...]

ENCODING = (
    "codes.alphabets._write_all",
    "codes.galois._fill",
    "codes.reed_solomon._encode",
    "codes.reed_solomon._fill_register",
    "codes.vt._encode",
    "format.keys._addresses",
    "format.keys._key_stream",
    "sequences._gather",
)
CONTAINER = "seqio.planes._join", "seqio.planes._split"
TEXT = "seqio.parser._parse", "seqio.writers._render"
REPAIR = (
    "codes.alphabets._join_bases",
    "codes.reed_solomon._decode",
    "codes.vt._strip",
    "format.tiles._scan",
    "outer.canvas._paint",
    "outer.canvas._read",
    "outer.pictures._note",
    "outer.stretches._gather",
)
READING_BACK = ("inner.mixed.flawless._list_keys",)
WORDS = "codes.alphabets._read_words", "codes.vt._erase_failing"
RULES = "constraints.inspection._inspect", "constraints.screen._screen_all"
DAMAGE = ("channel.damage._edit",)
SEARCH = ("inner.labelled.search._search",)
MAPPING = (
    "inner.mixed.holes._list_holes",
    "inner.mixed.mapping._map_reads",
    "inner.mixed.seeds.anchors._list_anchors",
    "inner.mixed.seeds.anchors._list_keys",
    "inner.mixed.seeds.ends._list_ends",
    "inner.mixed.seeds.kmers._list_kmers",
    "inner.mixed.seeds.rows._list_all",
    "inner.mixed.seeds.rows._list_around",
    "reads.adapter._list",
    "reads.adapter._shorten",
    "reads.lookup._fill",
)
LEVELS = "outer.audit._audit", "outer.canvas._find_open", "outer.canvas._reveal"
GAPS = ("inner.mixed.contests._grant",)
TRIMMING = (
    "reads.normalise._keep_novel",
    "reads.trim._cut",
    "reads.trim._find_paths",
    "reads.trim._list",
)
CLUSTERING = (
    "reads.alignment._count",
    "reads.clustering._take",
    "reads.contigs._grow_all",
    "reads.duplicates._hash",
    "reads.kmers._list",
)
DECODING = (
    "inner.soft.decoding._decode",
    "inner.soft.pieces._align",
    "outer.canvas._overwrite",
    "outer.doubts._find",
)
SOFT = (
    "inner.soft.mapping._cut_all",
    "inner.soft.mapping._list_rows",
    "inner.soft.mapping._map_pieces",
    "inner.soft.windows._count_all",
    "inner.soft.windows._weigh_all",
)
GROUPS: tuple[Group, ...] = (
    *(ENCODING, CONTAINER, TEXT, REPAIR, READING_BACK, WORDS, RULES, DAMAGE),
    *(SEARCH, MAPPING, LEVELS, GAPS, TRIMMING, CLUSTERING, DECODING, SOFT),
)
ROUND_TRIP = ENCODING, CONTAINER, DAMAGE, TEXT, REPAIR  # whatever the damage
_ALONE = (
    "channel.pcr._raise_yields",
    "codes.alphabets._join_bits",
    "codes.reed_solomon._evaluate",
    "codes.reed_solomon._interpolate",
    "constraints.edits._obey",
    "decoder.demultiplex._find_owners",
    "decoder.tile_search._fill_draws",
    "qualities._pack",
    "reads.distance._fill",
    "reads.normalise._recurring",
    "reads.recognise._recognise",
    "seqio.bam._parse",
    "sequences._pack",
    "sequences._unpack",
)
EVERY_KERNEL = (*(name for group in GROUPS for name in group), *_ALONE)


def kernel_named(name: str) -> "Lazy":
    """Return the kernel that has this name."""
    module, _, function = name.rpartition(".")
    kernel: Lazy = getattr(import_module(f"dnacodec.{module}"), function)
    return kernel
