"""How Sphinx builds the manual. It fetches nothing, and neither does the site."""

import sys
from pathlib import Path

import ictograph

sys.path.insert(0, str(Path(__file__).parent))
import reference_pages

project, release = "ictograph", ictograph.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
default_role = "code"

autodoc_member_order = "bysource"
autodoc_class_signature = "mixed"
autoclass_content = "both"
autodoc_typehints = "signature"
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"ictograph {release}"
html_show_copyright = html_copy_source = False


def setup(app):
    app.connect("builder-inited", lambda app: reference_pages.write(Path(app.srcdir) / "reference"))
    app.connect("autodoc-process-docstring", reference_pages.drop_inherited)
