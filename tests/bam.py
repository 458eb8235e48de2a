"""BAM records, made by hand."""

import gzip
import struct

HEADER = b"BAM\1" + struct.pack("<I4sII4sI", 4, b"@CO\n", 1, 4, b"ref\0", 999)


def record(bases, flags=4, name=b"read"):
    reference, cigar = (-1, b"") if flags & 4 else (0, struct.pack("<I", len(bases) << 4))
    digits = "".join(f"{'=ACMGRSVTWYHKDBN'.index(base):x}" for base in bases)
    packed = bytes.fromhex(digits + "0" * (len(bases) % 2))
    fields = (reference, -1, len(name) + 1, 0, 0, len(cigar) // 4, flags, len(bases), -1, -1, 0)
    body = struct.pack("<iiBBHHHIiii", *fields) + name + b"\0" + cigar + packed
    body += b"\x20" * len(bases) + b"qsC\x0c"
    return struct.pack("<I", len(body)) + body


def bgzf_members(content, size=60_000):
    return [gzip.compress(content[at : at + size], 1) for at in range(0, len(content), size)]
