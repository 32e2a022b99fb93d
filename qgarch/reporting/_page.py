"""The report as HTML, in a notebook or as one page that needs no other file and runs no script.

All text is escaped here, in one place, so that nothing from the user's file can act as markup.
"""

from base64 import b64encode
from collections.abc import Callable
from html import escape
from pathlib import Path

import pandas as pd

from .. import __version__
from ._findings import Findings
from ._wording import WORDS, Section

_STYLE = Path(__file__).with_name("report.css")
_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
"""
_CAPTIONS = {
    "backtest": "Above, each return and the quantile that was forecast for it, at the first level. "
    "Below, the hits so far: they should keep near the dashed line.",
    "returns": "The latest returns, and the quantiles forecast for the next one.",
    "contributions": "Each holding's ES if it were held alone, and its part of the portfolio's.",
}


def fragment(found: Findings, sections: list[Section], warnings: list[str]) -> str:
    """For a notebook, with the small print folded. The classes keep MathJax from a name's $."""
    body = []
    for section, inside in zip(sections, _bodies(found, sections, warnings), strict=True):
        if section.folded:
            body.append(f"<details>{_tag('summary', section.heading)}{inside}</details>")
        else:
            body.append(_tag("p", section.heading, "heading") + inside)
    kinds = "qgarch-report tex2jax_ignore mathjax_ignore"
    return f'<div class="{kinds}"><style>{_STYLE.read_text()}</style>{"".join(body)}</div>'


def page(
    found: Findings, sections: list[Section], warnings: list[str], svg: Callable[[str, int], bytes]
) -> bytes:
    name, source = found.held.y.name, found.held.source
    named = source not in ("", "-", "The data", name)
    title = f"Risk report: {name}" + f" in {Path(source).name}" * named
    body = [_tag("h1", title)]
    for section, inside in zip(sections, _bodies(found, sections, warnings), strict=True):
        body += [_tag("h2", section.heading), inside]
        if section.figure:
            data = b64encode(svg(*section.figure)).decode()
            caption = _CAPTIONS[section.figure[0]]
            image = f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{data}">'
            body.append(f"<figure>{image}{_tag('figcaption', caption)}</figure>")
    body.append(_tag("footer", f"Made by qgarch {__version__}."))
    head = f"{_HEAD}{_tag('title', title)}<style>{_STYLE.read_text()}</style>"
    text = "\n".join([head, '<main class="qgarch-report">', *body, "</main>", "</html>\n"])
    return text.encode(errors="replace")


def _bodies(found: Findings, sections: list[Section], warnings: list[str]) -> list[str]:
    """Each section's paragraphs and tables. The warnings follow the opening."""
    bodies = [
        "".join(_tag("p", part) if isinstance(part, str) else _table(part) for part in each.parts)
        for each in sections
    ]
    said = " ".join([*found.held.opening, found.held.doubt])
    listed = [_tag("p", f"Warning: {text}") for text in warnings if text not in said]
    bodies[0] += f'<div class="warnings">{"".join(listed)}</div>' * bool(listed)
    return bodies


def _tag(name: str, text: str, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' * bool(kind)}>{escape(text)}</{name}>" * bool(
        text or name == "td"
    )


def _table(table: pd.DataFrame) -> str:
    def row(tag: str, cells: list[str]) -> str:
        pairs = zip(cells, table, strict=True)
        return (
            f"<tr>{''.join(_tag(tag, cell, 'words' * (key in WORDS)) for cell, key in pairs)}</tr>"
        )

    rows = "".join(row("td", cells) for cells in table.values.tolist())
    head = row("th", table.columns.tolist())
    return f'<div class="rows"><table><thead>{head}</thead>{rows}</table></div>'
