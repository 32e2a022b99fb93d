"""A Sphinx extension with the settings that _config.yml cannot express."""

import os
from typing import Any
from urllib.parse import urlsplit

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from . import PDF, repository, sphinx_slides


def add_repository_buttons(app: Sphinx, config: Config) -> None:
    """Point the source buttons at the repository, if it has an address."""
    options = config.html_theme_options
    options["launch_buttons"] = {}
    options["repository_url"] = url = repository.address() or ""
    if url:
        options.update(
            repository_branch=repository.BRANCH,
            repository_provider="gitlab" if "gitlab" in urlsplit(url).netloc else "github",
            use_repository_button=True,
            use_source_button=True,
        )


def add_buttons(app: Sphinx, page: str, template: str, context: dict[str, Any], *_: object) -> None:
    """Add Binder and Colab to a notebook's header, and the PDF to all if `make pdf` is running."""
    buttons, url = context["header_buttons"], app.config.html_theme_options["repository_url"]
    if url and context.get("page_source_suffix") == ".ipynb":
        services = [
            ("Binder", "logo_binder.svg", repository.binder_link(url, f"{page}.ipynb")),
            ("Colab", "logo_colab.png", repository.colab_link(url, f"{page}.ipynb")),
        ]
        links = [
            _link(name, f"Run on {name}", f"_static/images/{logo}", link)
            for name, logo, link in services
            if link
        ]
        rocket = {"tooltip": "Run this notebook", "icon": "fas fa-rocket", "buttons": links}
        buttons.insert(0, {"type": "group", "label": "launch-buttons", **rocket})
    if os.environ.get("BOOK_PDF"):
        link = _link("PDF", "The whole book as a PDF", "fas fa-book", context["pathto"](PDF, 1))
        buttons.insert(0, {**link, "label": "book-pdf"})


def _link(text: str, tooltip: str, icon: str, url: str) -> dict[str, str]:
    return {"type": "link", "text": text, "tooltip": tooltip, "icon": icon, "url": url}


def leave_types_unlinked(
    app: Sphinx, env: BuildEnvironment, node: pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Print a docstring's type, such as "Series, optional", as text when no page defines it."""
    is_type = node.get("refdomain") == "py" and node.get("reftype") == "class"
    return text if is_type and not node["reftarget"].startswith("qgarch") else None


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], *_: object) -> None:
    """Jupyter Book adds Thebe's settings twice, which is a script error. The book has no Thebe."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}"]


def add_slides(app: Sphinx, error: Exception | None) -> None:
    """Build the slides into the site. The copy that `make page` builds has none."""
    if error is None and (source := app.srcdir / "slides").exists():
        built = sphinx_slides.build(source, app.outdir / "slides")
        if built.returncode:
            raise SphinxError(f"The slides could not be built.\n{built.stderr}")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_repository_buttons)
    app.connect("html-page-context", add_buttons, priority=600)
    app.connect("missing-reference", leave_types_unlinked, priority=900)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", add_slides)
    return {"parallel_read_safe": True}
