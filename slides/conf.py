"""Sphinx's settings for the slides. The book's build makes them too, in its folder `slides`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

project = "Quantile GARCH"
language = "en"
extensions = ["myst_parser", "sphinx_revealjs", "sphinx-mathjax-offline", "tools.sphinx_slides"]
myst_enable_extensions = ["colon_fence", "dollarmath"]
html_copy_source = False
html_favicon = "../book/_static/favicon.svg"

revealjs_html_theme = "revealjs-simple"
revealjs_static_path = ["_static"]
revealjs_style_theme = "slides.css"
revealjs_script_plugins = [{"name": "RevealNotes", "src": "revealjs/plugin/notes/notes.js"}]
revealjs_script_conf = {
    "width": 1280,
    "height": 720,
    "margin": 0.06,
    "center": False,
    "display": "flex",
    "controls": False,
    "hash": True,
    "slideNumber": "c/t",
    "transition": "none",
    "pdfMaxPagesPerSlide": 1,
}
