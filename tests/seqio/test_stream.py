from dnacodec.seqio.stream import GAP, Stream


def test_looking_ahead_stops_at_a_gap():
    stream = Stream([b"ab", b"cd", GAP, b"ef"])
    assert (stream.read(3), stream.peek(9), stream.cross_gap()) == (b"abc", b"d", False)
    assert list(stream.take(2)) == [b"d", GAP]
    assert stream.cross_gap() and stream.read(9) == b"ef" and not stream.cross_gap()


def test_iterating_gives_what_is_left_with_its_gaps():
    stream = Stream([b"\0\0", b"\0ab", GAP, b"c"])
    stream.skip_zeros()
    stream.unread(b"x")
    assert stream.position == 2 and list(stream) == [b"xab", GAP, b"c"]
