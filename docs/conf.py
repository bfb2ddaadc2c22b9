"""How Sphinx builds the manual. It fetches nothing, and neither does the site."""

import shutil
import sys
from pathlib import Path

import ictograph

sys.path.insert(0, str(Path(__file__).with_name("generate")))
import command_pages
import python_pages

project, release = "ictograph", ictograph.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
default_role = "code"

autodoc_member_order = "bysource"
autodoc_class_signature = "mixed"
autodoc_inherit_docstrings = False
autodoc_typehints = "signature"
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"ictograph {release}"
html_static_path = ["generate/style.css"]
html_css_files = ["style.css"]
html_show_copyright = html_copy_source = False


def write_reference(app):
    if faults := python_pages.faults():
        raise SystemExit("The reference is not whole:\n  " + "\n  ".join(faults))
    folder = Path(app.srcdir) / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for index, title, pages, suffix in (
        ("python", "Python reference", python_pages.pages(), "rst"),
        ("keys", "Every command's keys", command_pages.pages(), "md"),
    ):
        for name, text in pages.items():
            (folder / f"{name}.{suffix}").write_text(text, encoding="utf-8")
        contents = "\n".join([f"# {title}", "```{toctree}", ":maxdepth: 2", *pages, "```"])
        (folder / f"{index}.md").write_text(contents, encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("autodoc-process-docstring", python_pages.complete_docstring)
