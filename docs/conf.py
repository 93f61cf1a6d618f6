"""Settings of `make docs`. The folder `site` has our additions to Sphinx."""

import sys
from pathlib import Path

import tnpolar

sys.path.insert(0, str(Path(__file__).with_name("site")))

project, release, copyright = "tnpolar", tnpolar.__version__, ""
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["site_menu", "site_notebooks", "site_reference", "site_links"]
root_doc, include_patterns = "README", ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

html_theme, html_title = "furo", "tnpolar"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A site that is opened from disk may not fetch its own pages.
html_static_path, html_css_files, html_js_files = ["site/static"], ["site.css"], ["site.js"]
myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
nb_execution_mode = "off"  # The tests run the notebooks.
default_role, smartquotes = "literal", False

autodoc_typehints, autodoc_preserve_defaults = "description", True
autodoc_typehints_description_target = "documented"
autodoc_member_order, napoleon_use_ivar = "bysource", True
toc_object_entries_show_parents, python_use_unqualified_type_names = "hide", True
