"""Install the last commit as a user would, and run the README's example outside the checkout.

It is installed from a built wheel and then from a git URL, in a new environment with the newest
libraries that pyproject.toml allows. The interpreter that runs this file is the one that is tested.
"""

import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from . import ROOT, programs


def readme_example() -> str:
    """The first Python block of the README."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    if not (block := re.search(r"```python\n(.*?)```", text, re.DOTALL)):
        raise ValueError("README.md has no Python example.")
    return block[1]


def check(folder: Path) -> None:
    def run(*command: object) -> None:
        arguments = [str(part) for part in command]
        subprocess.run(arguments, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    venv.create(folder / "env", with_pip=True, symlinks=sys.platform != "win32")
    installed, url = programs(folder / "env"), f"git+{ROOT.as_uri()}"
    pip = [installed / "python", "-I", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    run(*pip, "wheel", "--no-deps", url)
    for route, package in {"wheel": next(folder.glob("qgarch-*.whl")), "git URL": url}.items():
        run(*pip, "install", "--no-compile", package)
        run(installed / "python", "-I", "-c", readme_example())
        run(installed / "qgarch", "report", "--example", "nasdaq")
        run(*pip, "uninstall", "--yes", "qgarch")
        version = sys.version.split()[0]
        print(f"Python {version}, {route}: the example and the command run.", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder))
