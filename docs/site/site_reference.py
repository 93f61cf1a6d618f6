"""The reference page lists names. Here each becomes its documentation, with short type names."""

import re
from operator import attrgetter

from numpy.typing import ArrayLike
from sphinx.util.typing import stringify_annotation

import tnpolar
from tnpolar.base.arrays import Floats, Ints, Mask, Seed, Symbols
from tnpolar.base.files import FilePath
from tnpolar.channels.constellations import Points

# Python expands an alias in a signature, unless its module postpones annotations.
_ALIASES = {
    "ArrayLike": ArrayLike,
    "Seed": Seed,
    "FilePath": FilePath,
    "Floats": Floats,
    "Ints": Ints,
    "Symbols": Symbols,
    "Mask": Mask,
    "Points": Points,
}
_EXPANSIONS = {
    stringify_annotation(alias, style): name
    for name, alias in _ALIASES.items()
    for style in ("smart", "fully-qualified-except-typing")
}


def expand_names(app, page, source):
    if page == "docs/reference":
        source[0] = re.sub(r"^`tp\..*(\n`tp\..*)*", _entries, source[0], flags=re.MULTILINE)


def _entries(paragraph):
    blocks = []
    for name in re.findall(r"`tp\.([\w.]+)`", paragraph[0]):
        if isinstance(attrgetter(name)(tnpolar), type):
            options = "\n   :members:\n   :inherited-members: tuple, Sequence"
            blocks.append(f".. autoclass:: tnpolar.{name}{options}")
        else:
            blocks.append(f".. autofunction:: tnpolar.{name}")
    return "```{eval-rst}\n" + "\n\n".join(blocks) + "\n```"


def _shortened(text):
    for expansion, name in _EXPANSIONS.items():
        text = text.replace(expansion, name)
    return text


def shorten_attribute_types(app, what, name, value, options, lines):
    lines[:] = map(_shortened, lines)


def shorten_argument_types(app, domain, kind, content):
    """It runs just before Sphinx writes the recorded types into a description."""
    for types in app.env.current_document.autodoc_annotations.values():
        types.update({argument: _shortened(text) for argument, text in types.items()})


def hide_private_arguments(app, what, name, value, options, signature, result):
    return signature and re.sub(r", _\w+(=(\(\)|None))?", "", signature), result


def skip_fields(app, what, name, value, skip, options):
    """A named tuple's fields are listed with their class."""
    return skip or (getattr(value, "__doc__", None) or "").startswith("Alias for field")


def setup(app):
    app.connect("source-read", expand_names)
    app.connect("object-description-transform", shorten_argument_types, priority=100)
    app.connect("autodoc-process-docstring", shorten_attribute_types, priority=900)
    app.connect("autodoc-process-signature", hide_private_arguments)
    app.connect("autodoc-skip-member", skip_fields)
