import subprocess
import sys

from helpers import FIXTURES


def test_a_container_needs_no_other_reader():
    script = """
import sys, dnacodec
dnacodec.info(sys.argv[1])
print(*{"numba", "openpyxl", "zlib_ng", "dnacodec.seqio.zip_files"} & set(sys.modules))
"""
    command = [sys.executable, "-c", script, FIXTURES / "v1/tube.dnac"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""
