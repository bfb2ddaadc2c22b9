"""What every page shares: the template environment and inline figures."""

import base64
import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

import ictograph
from ictograph.errors import InputError
from ictograph.reports.paper import Paper
from ictograph.storage import MISSING, write_text

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F", "#000000", "#B8A800")
SEIZURE = "#D55E00"

_STYLE: Any = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    # A label with two dollar signs is a label, not a formula.
    "text.parse_math": False,
}


@contextmanager
def drawing(width: float = 10, height: float = 3) -> Iterator[Figure]:
    """Yield a figure of this size in inches, in the pages' style. It needs no display and no closing."""
    with mpl.rc_context(_STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def inline(figure: Figure) -> str:
    """Return the figure as a PNG ``data:`` address."""
    picture = io.BytesIO()
    with mpl.rc_context(_STYLE):
        figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def cell(value: Any, digits: int = 3) -> str:
    """Format one value for a table."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    return f"{value:.{digits}f}" if isinstance(value, float) else str(value)


def counted(number: int, noun: str) -> str:
    """``1 patient``, or ``2 patients``."""
    return f"{number} {noun}{'s' * (number != 1)}"


def template_of(path: Path) -> str | None:
    """Which kind of page of ours a file is, if it is one."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        found = re.search(rb'name="generator" content="ictograph (\S+)"', file.read(1000))
    return found[1].decode(errors="replace") if found else None


def keep_other_page(path: Path, template: str) -> None:
    """Refuse to replace a page of another kind. Commands also ask this before their work."""
    if template_of(path) not in (None, template):
        raise InputError(f"{path}: is the page of another command. Choose another output=.")


def write_page(path: Path, template: str, methods: Sequence[str] = (), **context: Any) -> Path:
    """Write :func:`render_page`'s text, unless a page of another kind is there.

    With the paragraphs of ``methods``, they and the page's named figures and tables also go into a :class:`Paper`.
    """
    keep_other_page(path, template)
    paper = Paper(path, bool(context.get("simulated"))) if methods else None
    write_text(path, render_page(template, paper, methods=methods, **context))
    if paper:
        paper.finish(methods)
    return path


def render_page(template: str, paper: Paper | None = None, **context: Any) -> str:
    """Fill a template that extends ``base.html``. Everything in ``context`` is escaped."""

    def picture(figure: Figure, name: str = "") -> str:
        address = inline(figure)
        if paper and name:
            with mpl.rc_context(_STYLE):
                paper.add_figure(name, figure)
        return address

    def cells(table: pd.DataFrame, digits: int, name: str) -> list[list[str]]:
        rows = [[cell(value, digits) for value in row] for row in table.itertuples(index=False)]
        if paper and name and rows:
            paper.add_table(name, [str(column) for column in table.columns], rows)
        return rows

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ictograph.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(inline=picture, cell=cell, cells=cells)
    environment.globals.update(counted=counted)
    return environment.get_template(template).render(version=ictograph.__version__, template=template, **context)
