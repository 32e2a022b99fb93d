# The repository's address is not set here: see tools/repository.py.
title: Quantile GARCH
author: The qgarch developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [".*", build, dist, "*.egg-info", "*venv*", assignments/source, course, tests, "notebooks/*.py",
   book/qgarch_book, slides]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off"  # pages show the stored outputs, which `make test` checks

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true
  favicon: book/_static/favicon.svg

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    tools.sphinx_links: .
    tools.sphinx_pages: .
    tools.sphinx_redirects: .
    tools.sphinx_site: .
    tools.sphinx_sources: .
  recursive_update: true
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_context: {default_mode: auto}  # follow the reader's light or dark setting
    html_theme_options:
      navbar_persistent: []
    myst_heading_anchors: 3
    numfig_format: {figure: "Figure %s", table: "Table %s"}
    nb_custom_formats: {.py: tools.sphinx_pages.read_module}
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: "Show {type}"
    nb_code_prompt_hide: "Hide {type}"
    default_role: code
    autodoc_member_order: bysource
    autodoc_typehints: none
    autosummary_generate: false
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    viewcode_follow_imported_members: true
