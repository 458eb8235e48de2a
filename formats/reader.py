"""Restore an undamaged dnacodec pool: python formats/reader.py POOL OUT_DIR [ID...]

IDs choose among the archives in a tube: one, or the versions of a set from its first on. Of an
encrypted archive it writes the age files. Decrypt those, join them in their order, and run
python formats/reader.py --frames FILE OUT_DIR

This follows the pages beside it step by step, and shares no code with dnacodec. It holds the whole
archive in memory, so that it writes nothing until all is checked. Bits are strings of "0" and "1".
"""

import hashlib
import io
import itertools
import math
import os
import re
import struct
import sys
import zlib
from array import array
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import reedsolo
import zstandard

Fragment = tuple[int, str]  # a label, or -1 for none, and the symbols
Record = list[Any]

B = 2**20
BINARY, DNA, CONSTRAINED = range(3)
FILE, FOLDER, SYMLINK = range(3)
BASE_BITS = str.maketrans({"A": "00", "C": "01", "G": "10", "T": "11"})
# A lookahead, so that a chance marker cannot hide a tile that overlaps it.
TILE = re.compile(f"(?={0x4E1C9B:024b}([01]{{38}})|CATGACTAGCGT([ACGT]{{20}}))")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def to_bits(data: bytes) -> str:
    return f"{int.from_bytes(data):0{8 * len(data)}b}"


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


def read_fasta(text: str) -> Iterator[Fragment]:
    """container.md, Sequence files."""
    for name, sequence in re.findall(r"^>(.*)\n([^>]*)", text, re.MULTILINE):
        label = re.search(r"(?<!\S)strand=(\d+)(?!\S)", name)
        yield int(label[1]) if label else -1, "".join(sequence.split())


def read_container(data: bytes) -> Iterator[Fragment]:
    """container.md, The .dnac container."""
    require(len(data) > 8 and data[6] ^ data[7] == 255, "the container's signature is damaged")
    require(data[6] in (1, 2), f"unknown container version {data[6]}")
    stream, letters = io.BytesIO(data[8:]), "ACGTN"
    while head := stream.read(17):
        require(len(head) == 17, "the container is cut short")
        sync, kind, length, content_crc, crc = struct.unpack(">4scIII", head)
        require(sync == b"\xd7\x4e\xa1\x0c" and zlib.crc32(head[:13]) == crc, "a chunk is damaged")
        content = stream.read(length)
        require(zlib.crc32(content) == content_crc, "a chunk fails its CRC")
        if kind == b"M":
            manifest = msgpack.unpackb(content[:-16])
            require(manifest["version"] in (1, 2), f"unknown version {manifest['version']}")
            require(not manifest["required"], f"unknown required features {manifest['required']}")
            letters = "01NNN" if manifest["binary"] else "ACGTN"
        elif kind == b"P":
            yield from read_page(content, letters)


def read_page(content: bytes, letters: str) -> Iterator[Fragment]:
    """container.md, Pages."""
    page = io.BytesIO(content)
    planes, count = struct.unpack(">BI", page.read(5))
    labels = struct.unpack(f">{count}i", page.read(4 * count))
    lengths = struct.unpack(f">{count}I", page.read(4 * count))
    size = ceil_div(sum(lengths), 8)
    # Reading a plane's bits as hexadecimal gives each symbol a digit of its own.
    digits = sum(int(to_bits(page.read(size)), 16) << p for p in range(planes))
    symbols = io.StringIO(f"{digits:0{8 * size}x}".translate(str.maketrans("01234", letters)))
    return zip(labels, map(symbols.read, lengths), strict=True)


@cache
def endings(length: int, gc: int, run: str) -> int:
    """strands.md, Alphabets: how many words complete a start of `length` bases.

    The start has `gc` of G and C, and ends in `run`, which is one base repeated.
    """
    if len(run) > {2: 1, 20: 2}.get(length, 3):
        return 0
    if length == 20:
        return int(9 <= gc <= 11)
    return sum(endings(length + 1, *extend(gc, run, base)) for base in "ACGT")


def extend(gc: int, run: str, base: str) -> tuple[int, str]:
    return gc + (base in "GC"), run + base if base in run else base


@cache
def step(length: int, gc: int, run: str, base: str) -> tuple[int, int, str]:
    """How many words go on with an earlier base than this, and then the new `gc` and `run`."""
    earlier = sum(endings(length + 1, *extend(gc, run, b)) for b in "ACGT" if b < base)
    return earlier, *extend(gc, run, base)


def word_bits(word: str) -> str:
    """A word's number is the count of the words that sort before it."""
    number, gc, run = 0, 0, ""
    for length, base in enumerate(word):
        earlier, gc, run = step(length, gc, run, base)
        number += earlier
    return f"{number:038b}"


class Header(NamedTuple):
    alphabet: int
    compact: bool
    rooted: bool
    addressed: bool
    layers: int
    d_sec: int
    m: int
    redundancy: int
    lead: int
    trail: int
    salt: int
    size: int
    version: int = 1
    levels: tuple[int, ...] = (0,)
    reserve: int = 0
    doublings: int = 2
    encrypted: bool = False


def parse_header(raw: bytes) -> Header:
    """strands.md, The header."""
    if raw[0] == 2:
        return parse_header_2(raw)
    version, flags, *fields, size = struct.unpack(">BBBHHHBBI7s", raw[:22])
    require(version == 1, f"unknown header version {version}")
    require(not flags & 0xE0 and flags & 3 != 3, f"reserved flags are set: {flags:#04x}")
    switches = [bool(flags & bit) for bit in (0x04, 0x08, 0x10)]
    values: list[Any] = [flags & 3, *switches, *fields, int.from_bytes(size)]
    return Header(*values)


def parse_header_2(raw: bytes) -> Header:
    """strands.md, The header, Version 2."""
    bits = io.StringIO(to_bits(raw[1:22]))
    layers, rooted, compact, alphabet, redundancy, lead, trail, salt, w, code = (
        int(bits.read(width), 2) for width in (4, 1, 1, 2, 16, 8, 8, 32, 4, 16)
    )
    levels = [int(bits.read(6), 2) for _ in range(5)]
    reserve, doublings, encrypted, size = (int(bits.read(width), 2) for width in (5, 3, 1, 37))
    require(alphabet != 3, "reserved flags are set")
    while len(levels) > 1 and levels[-1] == 0:
        levels.pop()
    m, d_sec = code // 2**w, 2**w + code % 2**w
    whole_bases = alphabet != DNA or (d_sec + parity_bits(d_sec, True)) % 2 == 0
    switches = bool(compact), bool(rooted), bool(compact) and layers + 1 == 2 and whole_bases
    fields = layers + 1, d_sec, m, redundancy, lead, trail, salt, size
    parity = tuple(levels), reserve, doublings
    return Header(alphabet, *switches, *fields, 2, *parity, bool(encrypted))


def corrected(symbols: list[bytes], parity: int) -> list[bytes]:
    """strands.md, Reed-Solomon: a codeword, in which b"" is an erasure. Unchanged on failure."""
    code = reedsolo.RSCodec(parity, c_exp=16, prim=0x1100B, nsize=65535)
    word = array("i", map(int.from_bytes, symbols))
    erased = [place for place, symbol in enumerate(symbols) if not symbol]
    try:
        _, word, _ = code.decode(word, erase_pos=erased)
    except reedsolo.ReedSolomonError:
        return symbols
    return [symbol.to_bytes(2) for symbol in word]


def read_tile(match: re.Match[str]) -> tuple[int, int, bytes] | None:
    """strands.md, Header strands: a tile's tag, number and symbol, if it passes its check."""
    check, rest = divmod(int(match[1] or word_bits(match[2]), 2), 2**31)
    raw = rest.to_bytes(4)
    return (raw[0], raw[1], raw[2:]) if check == zlib.crc32(raw) & 0x7F else None


def find_header(fragments: list[Fragment], archive: str | None = None) -> Header:
    """strands.md, Header strands: symbols 0 to 12 are the header itself."""
    seen: defaultdict[tuple[int, int], set[bytes]] = defaultdict(set)
    for _, symbols in fragments:
        for tag, number, symbol in filter(None, map(read_tile, TILE.finditer(symbols))):
            seen[tag, number].add(symbol)
    headers = []
    for tag in range(128):
        offers = [seen[tag, number] for number in range(256)]
        if not all(offers[:13]) and sum(map(bool, offers)) >= 13:
            codeword = [min(offer) if len(offer) == 1 else b"" for offer in offers]
            offers = [{symbol} for symbol in corrected(codeword, 243)]
        # A chance tile may offer a second symbol for a place: only the CRC can choose.
        for choice in itertools.product(*offers[:13]):
            raw = b"".join(choice)
            if zlib.crc32(raw[:22]) == int.from_bytes(raw[22:]):
                headers.append(parse_header(raw))
    headers = [header for header in headers if header.size]  # an opening header has none
    headers = [header for header in headers if archive in (None, f"{header.salt:08x}")]
    require(len(headers) == 1, f"the tiles spell {len(headers)} headers, not one")
    return headers[0]


class Level(NamedTuple):
    start: int
    step: int
    codewords: int
    parity: int  # in each


def lay_out(h: Header, b: int, k: int) -> tuple[int, list[Level]]:
    """strands.md, Blocks: the strands and the levels of a block of b bytes."""
    period = 2 ** (len(h.levels) - 1)
    steps = [period] + [period // 2**i for i in range(len(h.levels) - 1)]
    weights = [period // step * (4096 - e * e) for step, e in zip(steps, h.levels, strict=True)]
    data = ceil_div(b, 2)
    padded = ceil_div(data * period * 4096**2, sum(weights) * (4096 - h.reserve**2))
    f = ceil_div(16 * padded * h.redundancy, 10000 * k)
    total = padded + ceil_div((f + math.isqrt(4 * f) + 2) * k, 16)

    strands, plans = 0, []
    for step, weight in zip(steps, weights, strict=True):
        own = ceil_div(data * weight, sum(weights))
        least = max(ceil_div(total, step) - own, 2)
        longest = min(2048 << h.doublings, 32768)
        c = max(ceil_div(own + least, longest), ceil_div(least, 96 << h.doublings))
        while math.gcd(c, k) != 1:
            c += 1
        c = min(c, own)
        strands = max(strands, ceil_div(16 * step * (own + c * ceil_div(least, c)), k))
        plans.append((step, own, c))

    levels = []
    for i, (step, own, c) in enumerate(plans):
        start = step // 2 if i else 0
        symbols = len(range(start, strands * k // 16, step))
        levels.append(Level(start, step, c, (symbols - own) // c))
    return strands, levels


def first_strand(h: Header, length: int) -> int:
    """strands.md, Header strands: in version 2 one set of them comes before the data."""
    t = max(length // (62 if h.alphabet == BINARY else 32), 1)
    for_tiles = ceil_div(64 * (10000 + h.redundancy), 10000 * t)
    return max(for_tiles, 4 + ceil_div(12 * h.redundancy, 10000)) if h.version == 2 else 0


def splitmix(seed: int, i: int) -> int:
    """strands.md, Whitening."""
    z = (seed + (i + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def parity_bits(length: int, compact: bool) -> int:
    """strands.md, The nested VT code: p for a body of this length."""
    if compact:
        return length.bit_length()
    return next(p for p in itertools.count() if p * (p - 1) >= 2 * length)


def compact_modulus(length: int) -> int:
    top = 2 ** length.bit_length()
    return next((q for q in range(top, length, -1) if all(q % d for d in range(2, q))), top)


def leaf_starts(h: Header) -> list[int]:
    """Where each leaf begins in a codeword. The top node's own field moves none of them."""
    starts, body = [0], h.d_sec
    for _ in range(h.layers - 1):
        node = body + parity_bits(body, h.compact)
        starts = [child * node + start for child in range(h.m) for start in starts]
        body = h.m * node
        require(body <= 65535, "the header describes a codeword of more than 65,535 bits")
    return starts


def strand_length(h: Header) -> int:
    """strands.md, The nested VT code and Alphabets: the symbols of a strand, without primers."""
    n = h.d_sec
    for _ in range(h.layers - 1):
        n = h.m * (n + parity_bits(n, h.compact))
    n += parity_bits(n, h.compact) if h.rooted else 0
    return [n, ceil_div(n, 2), n // 38 * 20][h.alphabet]


def strands_in(h: Header, sequence: str) -> list[str]:
    """molecules.md: the strands for each length of the first primer. Wrong ones have no address."""
    length = strand_length(h)
    if h.lead or h.trail or len(sequence) <= length:
        return [sequence]
    leads = range(len(sequence) % length + 1)
    return [
        sequence[i : i + length]
        for lead in leads
        for i in range(lead, len(sequence) - length + 1, length)
    ]


def codeword(h: Header, symbols: str) -> str:
    """strands.md, Primers and Alphabets."""
    symbols = symbols[h.lead : len(symbols) - h.trail]
    if h.alphabet == CONSTRAINED:
        return "".join(word_bits(symbols[i : i + 20]) for i in range(0, len(symbols), 20))
    return symbols.translate(BASE_BITS) if h.alphabet == DNA else symbols


def number_strands(h: Header, codewords: list[str], total: range) -> Iterator[tuple[int, str]]:
    """strands.md, The nested VT code: look unlabelled strands up by their leaves' residues."""
    require(h.addressed, "an archive that is not addressed needs its labels")
    p, q, starts = parity_bits(h.d_sec, True), compact_modulus(h.d_sec), leaf_starts(h)
    nodes = h.m + h.rooted  # a root ends last, so the leaves are nodes 0 to m - 1

    def address(g: int) -> tuple[int, ...]:
        return tuple((splitmix(h.salt, g * nodes + j) >> 32) * q >> 32 for j in range(h.m))

    def residue(leaf: str) -> int:
        vt_sum = sum(i for i, bit in enumerate(leaf[:-p], 1) if bit == "1")
        return (vt_sum - int(leaf[-p:], 2)) % q

    numbers = {address(g): g for g in total}
    require(
        len(numbers) == len(total), "two strands have one address: this archive needs its labels"
    )
    for bits in codewords:
        residues = tuple(residue(bits[start : start + h.d_sec + p]) for start in starts)
        if residues in numbers:
            yield numbers[residues], bits


def read_payloads(h: Header, fragments: list[Fragment]) -> Iterator[bytes]:
    """strands.md, Blocks, Reed-Solomon and Whitening."""
    k = h.d_sec * h.m ** (h.layers - 1)
    blocks = max(1, (h.size + B // 2) // B)
    require(k > 0 and blocks <= 65536, "the header is out of range")
    sizes = [B] * (blocks - 1) + [h.size - (blocks - 1) * B]
    first = first_strand(h, strand_length(h))
    stride, starts = lay_out(h, B, k)[0], leaf_starts(h)
    total = range(first, first + (blocks - 1) * stride + lay_out(h, sizes[-1], k)[0])

    strands = {g: codeword(h, symbols) for g, symbols in fragments if g in total}
    # A header strand has no address but by chance, and then the data strand after it prevails.
    pieces = (strand for g, s in fragments if g < 0 for strand in strands_in(h, s))
    unlabelled = sorted(pieces, key=lambda s: not TILE.search(s))
    if unlabelled:
        strands.update(number_strands(h, [codeword(h, s) for s in unlabelled], total))

    for i, b in enumerate(sizes):
        count, levels = lay_out(h, b, k)
        rows = range(first + i * stride, first + i * stride + count)
        require(all(g in strands for g in rows), f"block {i} lacks a strand")
        bits = "".join(strands[g][start : start + h.d_sec] for g in rows for start in starts)
        size, seed = len(bits) // 16 * 2, h.salt + (i + 1) * 2**32
        key = b"".join(splitmix(seed, j).to_bytes(8) for j in range(ceil_div(size, 8)))
        coded = (int(bits[: 8 * size], 2) ^ int.from_bytes(key[:size])).to_bytes(size)
        symbols = [coded[j : j + 2] for j in range(0, size, 2)]
        block = read_block(symbols, levels, correct=False)[:b]
        if not has_checksum(h, i, block):  # strands.md, Symbols that are wrong on purpose
            block = read_block(symbols, levels, correct=True)[:b]
        require(has_checksum(h, i, block), f"block {i} fails its checksum")
        yield block[16:]


def read_block(symbols: list[bytes], levels: list[Level], correct: bool) -> bytes:
    data = []
    for start, step, codewords, parity in levels:
        level = symbols[start::step]
        for j in range(codewords if correct else 0):
            level[j::codewords] = corrected(level[j::codewords], parity)
        data += level[: len(level) - codewords * parity]
    return b"".join(data)


def has_checksum(h: Header, i: int, block: bytes) -> bool:
    return block[:16] == hashlib.sha256(struct.pack(">II", h.salt, i) + block[16:]).digest()[:16]


def age_files(payloads: Iterator[bytes]) -> dict[bytes, bytes]:
    """files.md, Encryption: each sealed frame, and any wrapped identity, under a name."""
    frames, identity = list[bytes](), b""
    for stream in map(io.BytesIO, payloads):
        while len(head := stream.read(8)) == 8 and any(head):
            size, wrapped = struct.unpack(">II", head)
            identity = stream.read(wrapped)
            frames.append(stream.read(size - wrapped))
    files = {b"frame-%05d.age" % number: frame for number, frame in enumerate(frames)}
    return files | ({b"identity.age": identity} if identity else {})


def read_records(payload: bytes) -> list[Record]:
    """files.md, Frames: the records of one block."""
    stream, records = io.BytesIO(payload), list[Record]()
    while len(head := stream.read(8)) == 8 and any(head):
        compressed, size = struct.unpack(">II", head)
        require(size <= 2**30, "a frame is too large")
        zstd = zstandard.ZstdDecompressor(max_window_size=2**23)
        try:
            expanded = zstd.stream_reader(stream.read(compressed)).read(size + 1)
        except zstandard.ZstdError as error:
            raise ValueError(f"a frame does not expand: {error}") from error
        require(len(expanded) == size, "a frame does not expand to its stated size")
        records += msgpack.Unpacker(io.BytesIO(expanded))
    small = sum(record[0] == 1 and len(record[1]) < 1024 for record in records)
    entries = sum(record[0] == 0 for record in records)
    require(small <= 65536 + 2 * entries, "a block has too many small parts")
    return records


class Entry(NamedTuple):
    type: int
    mode: int
    mtime: int
    link: bytes
    content: bytearray


def check_path(path: bytes, entries: dict[bytes, Entry]) -> None:
    """files.md, What a reader must refuse."""
    parts, parent = path.split(b"/"), path.rpartition(b"/")[0]
    require(not {b"", b".", b".."} & set(parts) and b"\0" not in path, f"unsafe path {path!r}")
    require(len(path) <= 4095 and len(parts) <= 256, f"unsafe path {path!r}: too long")
    require(path not in entries, f"two entries have the path {path!r}")
    in_folder = not parent or (parent in entries and entries[parent].type == FOLDER)
    require(in_folder, f"unsafe path {path!r}: not inside a folder of the archive")


def read_entries(records: Iterator[Record], older: dict[bytes, Entry]) -> dict[bytes, Entry]:
    """files.md, Records and Versions: the entries, on top of those of the version before."""
    entries: dict[bytes, Entry] = {}
    content: bytearray | None = None  # of the file that has begun and not ended
    name_bytes = 0
    for record in records:
        match record:
            case [0, 0 | 1 | 2 as type_, bytes(path), mode, mtime, bytes(link)] if content is None:
                check_path(path, entries)
                name_bytes += len(path) + len(link)
                require(len(entries) < 2**22 and name_bytes <= 2**28, "too many entries")
                entries[path] = Entry(type_, mode & 0o777, mtime, link, bytearray())
                content = entries[path].content if type_ == FILE else None
            case [1, bytes(part)] if content is not None:
                content += part
            case [2, size, sha256] if content is not None:
                require(len(content) == size, f"{path!r} has the wrong size")
                require(hashlib.sha256(content).digest() == sha256, f"{path!r} fails its SHA-256")
                content = None
            case [3, _, _, _]:
                pass  # only a reader that skips blocks needs the index
            case [4, count, _] if content is None:
                require(count == len(entries), "the archive has the wrong number of entries")
                return stacked(older | entries)
            case [5, _, _, _, _, is_skeleton] if not entries:
                require(older, "this is a later version of a set: name the versions before it too")
                older = {p: e for p, e in older.items() if e.type == FILE or not is_skeleton}
            case [6, bytes(path)] if not entries:
                older.pop(path, None)
            case _:
                raise ValueError(f"unknown or misplaced record of kind {record[0]!r}")
    raise ValueError("the archive has no end")


def stacked(entries: dict[bytes, Entry]) -> dict[bytes, Entry]:
    """Folders before what is in them. The sum of versions must be as safe as each one."""
    checked: dict[bytes, Entry] = {}
    for path in sorted(entries):
        check_path(path, checked)
        checked[path] = entries[path]
    return checked


def write_entries(entries: dict[bytes, Entry], out: Path) -> None:
    """Every parent is a folder made here, and creation is exclusive, so no link is followed."""
    targets = {out / os.fsdecode(path): entry for path, entry in entries.items()}
    for target in targets:
        require(not os.path.lexists(target), f"{target} already exists")
    out.mkdir(parents=True, exist_ok=True)
    for target, entry in targets.items():
        if entry.type == FOLDER:
            target.mkdir()
        elif entry.type == SYMLINK:
            target.symlink_to(os.fsdecode(entry.link))
        else:
            with target.open("xb") as file:
                file.write(entry.content)
    # Children first: a folder's mode may forbid reaching them.
    for target, entry in reversed(targets.items()):
        os.utime(target, ns=(entry.mtime, entry.mtime), follow_symlinks=False)
        if entry.type != SYMLINK:
            target.chmod(entry.mode)


def restore(pool: Path, out: Path, *archives: str) -> None:
    """Restore a .dnac or FASTA pool into the folder `out`, or raise ValueError with the cause."""
    data = pool.read_bytes()
    is_container = data.startswith(b"\x89DNAC\n")
    fragments = list(read_container(data) if is_container else read_fasta(data.decode("latin-1")))
    entries: dict[bytes, Entry] = {}
    for archive in archives or (None,):
        header = find_header(fragments, archive)
        payloads = read_payloads(header, fragments)
        if header.encrypted:
            require(len(archives) < 2, "name one encrypted version at a time")
            files = age_files(payloads).items()
            entries = {name: Entry(FILE, 0o644, 0, b"", bytearray(own)) for name, own in files}
        else:
            entries = read_entries((r for each in payloads for r in read_records(each)), entries)
    write_entries(entries, out)


def restore_frames(frames: Path, out: Path) -> None:
    """Restore from decrypted frames, end to end: those of one archive, or of a set's versions."""
    records, entries = read_records(frames.read_bytes()), dict[bytes, Entry]()
    stream = iter(records)
    for _ in range(max(sum(record[0] == 4 for record in records), 1)):
        entries = read_entries(stream, entries)
    write_entries(entries, out)


if __name__ == "__main__":
    try:
        match sys.argv[1:]:
            case ["--frames", frames, out]:
                restore_frames(Path(frames), Path(out))
            case [pool, out, *ids]:
                restore(Path(pool), Path(out), *ids)
            case _:
                sys.exit("usage: python formats/reader.py POOL OUT_DIR [ID...]")
    except (ValueError, OSError) as error:
        sys.exit(f"reader.py: {error}")
