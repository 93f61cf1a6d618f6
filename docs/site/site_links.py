"""The build fails on a dead link or a missing picture.

Sphinx checks only the links that it understands. So this reads the finished pages, and also finds
those in raw HTML, in notebooks' outputs, and in what our own extensions add. Links to other sites
are not followed.
"""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.util.logging import getLogger


class Page(HTMLParser):
    """The anchors of an HTML file, and what its links and pictures point to."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.links, self.sources = set(), set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        kinds = {"id": self.anchors, "href": self.links, "src": self.sources}
        for name, value in attributes:
            if name in kinds and value:
                kinds[name].add(value)


def dead_links(site):
    pages = {path: Page(path) for path in sorted(site.rglob("*.html"))}
    for path, page in pages.items():
        for link in sorted(page.links | page.sources):
            url = urlsplit(link)
            # A picture may hold its own data, but browsers refuse to follow a link to such data.
            if url.scheme in ("http", "https") or (url.scheme == "data" and link not in page.links):
                continue
            target = (path.parent / unquote(url.path[:200])).resolve() if url.path else path
            exists = not url.scheme and target.is_relative_to(site) and target.is_file()
            anchors = pages[target].anchors if target in pages else set()
            if not exists or (url.fragment and unquote(url.fragment) not in anchors):
                yield f"{path.relative_to(site)}: {link[:100]}"


def check_links(app, error):
    for link in dead_links(Path(app.outdir).resolve()) if error is None else ():
        getLogger(__name__).warning("a link or a picture leads nowhere, in %s", link)
        app.statuscode = 1


def setup(app):
    app.connect("build-finished", check_links, priority=900)  # After all files are there.
