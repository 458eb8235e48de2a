import gzip
import pickle

import pytest
from helpers import make_file, read

import dnacodec


@pytest.mark.parametrize(
    ("start", "format", "command"),
    [
        (b"\x8bPOD\r\n\x1a\n", "POD5", "dorado basecaller"),
        (b"\x89HDF\r\n\x1a\n", "FAST5", "pod5 convert fast5"),
        (b"CRAM\3\1", "CRAM", "samtools fastq"),
        (b"NCBI.sra", "SRA", "fasterq-dump"),
        (b"ABIF\0e", "Sanger trace", "'abi'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls", ".csv"),
        (b"7z\xbc\xaf\x27\x1c", "7z", "7z x"),
    ],
)
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_a_foreign_format_is_refused_with_the_next_step(start, format, command, wrap):
    with pytest.raises(dnacodec.FormatError) as error:
        read(make_file(wrap(start + bytes(99))))
    message = str(pickle.loads(pickle.dumps(error.value)))
    assert message.startswith("data is ") and format in message and command in message


def test_a_name_counts_only_if_the_content_cannot_be_read():
    assert read(make_file(b"CRAM\nACGT\n", "a.cram")) == (["CNAN", "ACGT"], [])
    with pytest.raises(dnacodec.FormatError, match="Illumina ORA"):
        read(make_file(b"\1\0\2", "a.fastq.ora"))
