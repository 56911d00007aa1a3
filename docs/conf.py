"""Sphinx's settings, for `./run docs`. The site needs no build of kqbx, and no network."""

import sys
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "python"))

project = html_title = "kqbx"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["requirements.txt"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_mock_imports = ["kqbx._core"]
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
html_math_renderer = "mathml"


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    latex = node.astext().replace("'", "\N{PRIME}")  # As a superscript, it would be too small.
    if isinstance(node, nodes.math_block):
        formula = convert(latex, display="block")
        translator.body.append(f'<div style="overflow-x: auto; padding: 0.5em">{formula}</div>')
    else:
        translator.body.append(convert(latex))
    raise nodes.SkipNode


def insert_readme(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        readme = (ROOT / "README.md").read_text(encoding="utf-8")
        source[0] = readme.replace("](docs/", "](") + "\n" + source[0]


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", insert_readme)
