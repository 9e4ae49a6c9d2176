"""Sphinx settings. The source folder is the repository's root, so every link works as written."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "Risk theory"
language = "en"
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "lessons/*.ipynb", "exercises/**", "helpers/**.md"]
exclude_patterns = [".*", "**/.*", "my-course", "docs/_build"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",  # the site carries MathJax with it, and needs no network
    "book_contents",
    "book_notebooks",
    "book_reference",
]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True  # as in Jupyter, $$ needs no blank line before it
myst_dmath_allow_labels = False
myst_heading_anchors = 4
smartquotes_action = "q"  # leave the dashes of --options alone

# MathJax in parts, without its right-click menu, which would be 400 kB of a page's 2 MB.
mathjax3_config = {"loader": {"load": ["input/tex", "output/chtml", "a11y/assistive-mml"]}}

nb_execution_mode = "off"
nb_merge_streams = True
nb_render_text_lexer = "none"
nb_render_markdown_format = "myst"
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css", "live.css"]
# Not modules, which a browser refuses to load from file://.
html_js_files = [
    (f"{name}.js", {"defer": "defer"}) for name in ("elements", "widgets", "judging", "questions")
]
templates_path = ["templates"]
html_additional_pages = {"index": "front.html"}
html_copy_source = False
html_show_copyright = False
html_domain_indices = False
html_theme_options = {
    "top_of_page_buttons": [],
    "light_css_variables": {
        "color-brand-primary": "#005A8D",
        "color-brand-content": "#005A8D",
        "color-brand-visited": "#005A8D",
    },
    "dark_css_variables": {
        "color-brand-primary": "#56B4E9",
        "color-brand-content": "#56B4E9",
        "color-brand-visited": "#56B4E9",
    },
}


def setup(app):
    app.config.mathjax_path = "mathjax/startup.js"  # here, or the offline extension overwrites it
