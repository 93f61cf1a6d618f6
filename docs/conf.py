"""Settings of `make docs`. The pages stay plain Markdown, and are completed here for the site."""

import json
import re
import shutil
from pathlib import Path

import tnpolar

project, release, copyright = "tnpolar", tnpolar.__version__, ""
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, include_patterns = "README", ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]
html_theme, html_title = "furo", "tnpolar"
html_show_copyright = html_copy_source = False
myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
nb_execution_mode = "off"  # The tests run the notebooks.
default_role, smartquotes = "literal", False
autodoc_typehints, autodoc_preserve_defaults = "description", True
autodoc_typehints_description_target = "documented"
autodoc_member_order, napoleon_use_ivar = "bysource", True
toc_object_entries_show_parents, python_use_unqualified_type_names = "hide", True


def complete(app, page, source):
    (text,) = source
    if page == "README":
        links = re.findall(r"^\| \[.*?\]\((.*?)\)", text, re.MULTILINE)
        text += _contents(links)
    elif page == "docs/gallery":
        links = re.findall(r"\]\((.*?\.ipynb)\)", text)
        entry = re.compile(r"^- (\[.*?\]\((.*?)\))", re.MULTILINE)
        text = entry.sub(lambda found: _card(found[1], Path(app.srcdir, "docs", found[2])), text)
        text += _contents(links)
    elif page == "docs/reference":
        text = re.sub(r"^`tp\..*(\n`tp\..*)*", _entries, text, flags=re.MULTILINE)
    source[0] = text


def _contents(links):
    return "\n```{toctree}\n:hidden:\n:titlesonly:\n\n" + "\n".join(links) + "\n```\n"


def _card(link, notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    picture = "".join([data["image/png"] for data in outputs if "image/png" in data][-1]).strip()
    return f'\n## {link}\n\n<img src="data:image/png;base64,{picture}" width="400" alt="">\n\n'


def _entries(found):
    """A paragraph of names becomes their documentation."""
    blocks = []
    for name in re.findall(r"`tp\.([\w.]+)`", found[0]):
        module, _, last = f"tnpolar.{name}".rpartition(".")
        value = getattr(getattr(tnpolar, name.partition(".")[0]) if "." in name else tnpolar, last)
        if isinstance(value, type):
            options = "\n   :members:\n   :inherited-members: tuple, Sequence"
            blocks.append(f".. autoclass:: {module}.{last}{options}")
        else:
            blocks.append(f".. autofunction:: {module}.{last}")
    return "```{eval-rst}\n" + "\n\n".join(blocks) + "\n```"


def hide_private_arguments(app, what, name, value, options, signature, result):
    return signature and re.sub(r", _\w+(=(\(\)|None))?", "", signature), result


def skip_fields(app, what, name, value, skip, options):
    """A named tuple's fields are listed with their class."""
    return skip or (getattr(value, "__doc__", None) or "").startswith("Alias for field")


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", complete)
    app.connect("autodoc-process-signature", hide_private_arguments)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("build-finished", add_index)
