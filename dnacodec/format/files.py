"""Files in blocks: the frames, records and entries of formats/files.md, and their limits."""

import struct

from dnacodec.format.blocks import CHECKSUM_SIZE
from dnacodec.format.scheme import BLOCK_SIZE

# Frames

PAYLOAD_SIZE = BLOCK_SIZE - CHECKSUM_SIZE  # of every block but the last
FRAME_SIZES = struct.Struct(">II")  # before each frame: compressed, expanded
MAX_FRAMES = 2  # in one block: its own, and a short last one that joined it
MAX_EXPANDED = 1 << 30  # bytes in one frame, which bounds what a hostile block can write
MAX_WINDOW = 1 << 23  # bytes of zstd's history, which a reader holds in memory

# Records

ENTRY, DATA, DIGEST, LISTED, END, VERSION, GONE = range(7)
RECORD_FIELDS: dict[int, tuple[type, ...]] = {
    ENTRY: (int, bytes, int, int, bytes),  # kind, path, mode, mtime, link
    DATA: (bytes,),
    DIGEST: (int, bytes),  # size, SHA-256
    LISTED: (bytes, int, int),  # path, first frame, last frame
    END: (int, int),  # entries, the index's first frame
    VERSION: (int, int, int, int, int),  # the fields of a files.entries.Version
    GONE: (bytes,),  # path
}
# A scrap is a short DATA record. Unlimited, they would make a small block take minutes to read.
SCRAP_SIZE = 1024  # bytes; a scrap has fewer
SCRAPS_PER_ENTRY = 2  # a file's end may be cut in two by the end of a frame
MAX_SCRAPS = 1 << 16  # in one block, beyond those that its entries allow

# Entries

FILE, FOLDER, SYMLINK = range(3)
MAX_PATH = 4095  # bytes: Linux's limit, less the closing NUL
MAX_DEPTH = 256  # parts of a path, so that a reader may recurse
MAX_ENTRIES = 1 << 22  # a reader holds every name in memory
MAX_NAME_BYTES = 1 << 28  # of all paths together, for the same reason
PERMISSIONS = 0o777  # setuid, setgid and sticky bits are neither stored nor restored
MIN_MTIME, MAX_MTIME = -(1 << 63), (1 << 63) - 1  # nanoseconds since 1970: the years 1677 to 2262
