"""Commands that build and check the book. They are not part of the installed library."""

from __future__ import annotations

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "_build" / "html"
PDF = "quantile-garch.pdf"


def programs(environment: Path) -> Path:
    """The folder of a virtual environment's commands."""
    return environment / ("Scripts" if os.name == "nt" else "bin")


def contents() -> dict[str, list[str]]:
    """The pages of each part of the book. The front page is in a part with no caption."""
    import yaml  # the commands start where nothing is installed

    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    parts = {part["caption"]: [page["file"] for page in part["chapters"]] for part in toc["parts"]}
    return {"": [toc["root"]], **parts}
