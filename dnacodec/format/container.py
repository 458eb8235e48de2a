"""The layout of a .dnac container: a signature, then chunks, each a manifest or a page."""

import struct

MAGIC = b"\x89DNAC\n"
SIGNATURE_SIZE = len(MAGIC) + 2

SYNC = b"\xd7\x4e\xa1\x0c"  # starts every chunk, so that reading can pick up after damage
CHUNK_HEAD = struct.Struct(">4scII")  # sync, kind, length, the content's CRC-32
CHUNK_HEAD_SIZE = CHUNK_HEAD.size + 4  # with the head's own CRC-32
MANIFEST, PAGE = b"M", b"P"  # the kinds of chunk
MAX_CHUNK = 1 << 25  # bytes of content

PAGE_HEAD = struct.Struct(">BI")  # planes, fragments
LABEL, LENGTH = ">i4", ">u4"  # a page has a column of each, and then its bit planes

MAX_MANIFEST = 255  # bytes with its parity: one Reed-Solomon codeword
MANIFEST_PARITY = 16  # bytes


def signature(version: int) -> bytes:
    """Return the SIGNATURE_SIZE bytes that start a container of this format version."""
    return MAGIC + bytes([version, version ^ 0xFF])  # one bad byte cannot pass for a version
