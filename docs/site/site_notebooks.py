"""Each notebook gets a picture in the gallery, and a link to download it."""

import base64
import json
import re
import shutil
from html import escape
from pathlib import Path

from site_menu import menu

_ENTRY = re.compile(r"^- \[(.*?)\]\((.*?\.ipynb)\)\n((?:  .*\n)*)", re.MULTILINE)


def make_gallery(app, page, source):
    if page == "docs/gallery":
        paths = [path for _, path, _ in _ENTRY.findall(source[0])]
        source[0] = _ENTRY.sub(_card, source[0]) + menu(paths)


def _card(entry):
    title, path, about = entry.groups()
    stem = path.removesuffix(".ipynb")
    picture = f'<img src="{stem}.png" width="400" alt="{escape(title)}">'
    return (
        f"\n## [{title}]({path})\n\n{about}\n"
        f'<p><a class="thumbnail" href="{stem}.html">{picture}</a></p>\n\n{_download(path)}\n\n'
    )


def _download(path):
    return f'<p><a class="notebook" href="{path}" download>Download this notebook</a></p>'


def add_download(app, page, template, context, tree):
    if page.startswith("notebooks/"):
        link = _download(f"{Path(page).name}.ipynb")
        context["body"] = context["body"].replace("</h1>", f"</h1>{link}", 1)


def copy_notebooks(app, error):
    """Each goes beside its page, with its last picture for the gallery."""
    for notebook in Path(app.srcdir, "notebooks").glob("*.ipynb") if error is None else ():
        copy = Path(shutil.copy(notebook, Path(app.outdir, "notebooks")))
        text = notebook.read_text(encoding="utf-8")
        twin = f"saveNotebook({json.dumps(copy.name)}, {json.dumps(text)});\n"  # See site.js.
        copy.with_suffix(".ipynb.js").write_text(twin, encoding="utf-8")
        cells = json.loads(text)["cells"]
        outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        pictures = [data["image/png"] for data in outputs if "image/png" in data]
        if pictures:
            copy.with_suffix(".png").write_bytes(base64.b64decode("".join(pictures[-1])))


def setup(app):
    app.connect("source-read", make_gallery)
    app.connect("html-page-context", add_download)
    app.connect("build-finished", copy_notebooks)
