import os
from pathlib import Path

from helpers import make_file

from dnacodec.simulation import demo


def test_demo(cli):
    status, out, _ = cli("demo")
    assert status == 0 and "identical" in out and not os.listdir()


def test_a_copy_that_differs_is_not_called_identical(cli, monkeypatch):
    unpack = demo.unpack

    def with_one_bit_wrong(source, out, **options):
        report, copy = unpack(source, out, **options), Path(out, "data")
        content = copy.read_bytes()
        copy.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
        return report

    monkeypatch.setattr(demo, "unpack", with_one_bit_wrong)
    status, out, error = cli(f"demo {make_file()}")
    assert status == 1 and "identical" not in out and "no longer the same" in error
