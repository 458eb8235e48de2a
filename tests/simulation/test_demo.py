import os


def test_demo(cli):
    status, out, _ = cli("demo")
    assert status == 0 and "identical" in out and not os.listdir()
