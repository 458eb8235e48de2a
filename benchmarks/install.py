"""Install outside the checkout and run the demo: `install.py PYTHON...`.

From a wheel, from a git URL (the last commit), and with nowhere to write a cache.
"""

import os
import sys
import tempfile
import zipfile
from pathlib import Path

from common import ROOT, row, run

# Root may write anywhere, so it gives up the capabilities that let it.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") if os.geteuid() == 0 else ()


def check(python: str, folder: Path) -> None:
    version, home = run(python, "--version").output.strip(), folder / "env"
    run(python, "-m", "venv", home)
    pip, program = home / "bin/pip", home / "bin/dnacodec"
    run(pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    assert "dnacodec/py.typed" in zipfile.ZipFile(wheel).namelist()

    def describes() -> bool:
        run(program, "describe", ROOT / "fixtures/record/library.json", "-fo", "a.html", cwd=folder)
        return "SplitMix64" in (folder / "a.html").read_text(encoding="utf-8")

    run(pip, "install", wheel)
    hint = run(program, "simulate", "--profile", "tube", "--plot", "a.png", status=2, cwd=folder)
    assert "pip install" in hint.output
    run("chmod", "-R", "a-w", home)
    nowhere = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    assert "identical" in run(*UNPRIVILEGED, program, "demo", env=nowhere, cwd=folder).output
    assert not list(home.rglob("__pycache__/kernels/*"))
    assert describes()
    row(version, "wheel, read-only", "ok")

    run("chmod", "-R", "u+w", home)
    run(pip, "uninstall", "--yes", "dnacodec")
    run(pip, "install", f"git+{ROOT.as_uri()}")
    assert "identical" in run(program, "demo", cwd=folder).output
    assert describes()
    row(version, "git URL", "ok")


if __name__ == "__main__":
    for interpreter in sys.argv[1:] or [sys.executable]:
        with tempfile.TemporaryDirectory() as name:
            check(interpreter, Path(name))
