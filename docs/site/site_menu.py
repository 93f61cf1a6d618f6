"""The site's home page is the README, and its menu is the README's table of pages."""

import re
import shutil
from pathlib import Path

_ROW = re.compile(r"^\| ([^|]+) \| (\[.*\)) \|$", re.MULTILINE)
_LINK = re.compile(r"\[(.*?)\]\((.*?)\)")


def menu(entries, caption=None):
    """A hidden table of contents, which Sphinx shows in the sidebar."""
    options = [":hidden:", ":titlesonly:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def add_menu(app, page, source):
    if page == "README":
        for part, links in _ROW.findall(source[0]):
            source[0] += menu([f"{title} <{path}>" for title, path in _LINK.findall(links)], part)


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_menu)
    app.connect("build-finished", add_index)
