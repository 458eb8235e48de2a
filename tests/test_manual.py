import re
import shlex
from pathlib import Path

import pytest
from helpers import ROOT, contents, make_file


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_examples_in_the_manual_run(cli, page):
    Path("photos").mkdir(), make_file(200_000, "photos/a.jpg")
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(), re.S):
        if language == "python":
            exec(code, {})
        for line in re.findall(r"^dnacodec (.*)", code, re.M) if language == "sh" else ():
            assert cli(shlex.split(line, comments=True))[0] == 0, line
    assert contents("restored/photos") == contents("photos")


def test_the_reference_names_every_option(cli):
    reference = (ROOT / "docs/cli.md").read_text()
    for command in re.findall(r"^  ([a-z]+) ", cli("--help")[1], re.M):
        for option in re.findall(r"--[a-z-]+", cli(f"{command} --help")[1]):
            assert option in reference, (command, option)
