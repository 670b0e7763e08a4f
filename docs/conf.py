"""The manual as a site: `sphinx-build -W docs build/site`."""

import ast
import inspect
import re
import textwrap
from pathlib import Path

from docutils import nodes

import mismodels
from mismodels.formulations.typesetting import mathml

ROOT = Path(__file__).parent.parent
# Pages of the site that begin with a file from the top of the repository.
TOP_FILES = {"index": "README.md", "changelog": "CHANGELOG.md", "contributing": "CONTRIBUTING.md"}
_BOUND = ("self", "cls")

project, release = "mismodels", mismodels.__version__
author = copyright = "The mismodels developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", f"mismodels {release}"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_sourcelink = False
smartquotes_action = "D"  # quotation marks in docstrings are Python's, and stay straight

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]  # the form that GitHub typesets too
html_math_renderer = "mathml"  # which browsers typeset with no script and no network
nb_execution_mode, nb_execution_timeout = "force", 300
nb_execution_in_temp = nb_execution_raise_on_error = True

default_role = "literal"  # docstrings mark code as Markdown does
autodoc_member_order, autodoc_typehints = "bysource", "none"  # `_as_written` shows the types
maximum_signature_line_length = 88
napoleon_use_ivar = True
napoleon_use_param = False  # an entry for several parameters is shown once
toc_object_entries_show_parents = "hide"


def _read(app, name, source):
    """Links are written to work in the repository. This points them at the site's pages."""
    if name in TOP_FILES:
        text = (ROOT / TOP_FILES[name]).read_text(encoding="utf-8")
        text = re.sub(r"\]\((?!#|https:)", "](../", text).replace("](../docs/", "](")
        source[0] = f"{text}\n{source[0]}"
        app.env.note_dependency(ROOT / TOP_FILES[name])
    for page, file in TOP_FILES.items():
        source[0] = source[0].replace(f"](../{file}", f"]({page}.md")
    # The source code is no part of the site, so a link to it becomes its path.
    source[0] = re.sub(r"\[([^]]+)\]\(\.\./(\w+/[^)]+)\)", r"\1 (`\2`)", source[0])


def _typeset(translator, node):
    """Write a formula as MathML."""
    if isinstance(node, nodes.math_block):
        translator.body.append(f'<div class="formula">{mathml(node.astext())}</div>\n')
    else:
        translator.body.append(mathml(node.astext(), display=False))
    raise nodes.SkipNode


def _as_written(app, what, name, member, options, signature, returns):
    """Show a function's signature as its source has it, so that type aliases keep their names."""
    is_constructor = what == "class" and signature not in (None, "", "()")
    if what not in ("function", "method") and not is_constructor:
        return None
    source = inspect.getsource(member.__init__ if is_constructor else member)
    node = ast.parse(textwrap.dedent(source)).body[0]
    node.args.args = [argument for argument in node.args.args if argument.arg not in _BOUND]
    returned = None if is_constructor else ast.unparse(node.returns).replace("'", "")
    return f"({ast.unparse(node.args)})", returned


def setup(app):
    app.connect("autodoc-process-signature", _as_written)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("source-read", _read)
