"""The manual builds without a broken link or an undocumented name, and its Python examples run."""

import re
import shutil
import sys
import types
from pathlib import Path

import pytest
from sphinx.cmd.build import build_main

from ictograph.simulation.intracranial import simulate_intracranial
from ictograph.simulation.preictal import simulate_preictal
from ictograph.simulation.scalp import simulate_scalp

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = {page: re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")) for page in PAGES}


def test_the_site_builds_offline_with_a_search_and_a_reference(tmp_path):
    assert build_main(["-W", "--keep-going", "-q", str(ROOT / "docs"), str(tmp_path)]) == 0
    index = (tmp_path / "searchindex.js").read_text(encoding="utf-8")
    assert all(word in index for word in ("latenc", "preprocess", "confid", "read_recording"))
    assert "false_alarms_per_day" in (tmp_path / "reference/calibrate.html").read_text(encoding="utf-8")
    for page in tmp_path.rglob("*.html"):
        assert not re.search(r'<(?:script|link|img)[^>]*(?:src|href)="https?:', page.read_text(encoding="utf-8"))


def test_a_parameter_without_a_meaning_is_a_fault_and_so_is_the_reverse(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/generate")
    import python_pages

    monkeypatch.delitem(python_pages.MEANINGS, "volts")
    monkeypatch.setitem(python_pages.MEANINGS, "Stream.gone", "It was renamed.")
    missing, unused = python_pages.faults()
    assert missing.startswith("Stream.push does not explain ``volts``")
    assert "Stream.gone" in unused


@pytest.mark.parametrize("page", sorted(ROOT.glob("*.md")), ids=lambda page: page.name)
def test_the_links_of_the_pages_outside_the_site_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (ROOT / path).exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (ROOT / path).read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Small stand-ins for what the examples name."""
    folder = tmp_path_factory.mktemp("manual")
    night = min(simulate_scalp(folder / "data/scalp", n_people=8, seconds=30, n_runs=1).rglob("*.edf"))
    (folder / "ward").mkdir()
    for name in ("night.edf", "ward/night.edf"):
        shutil.copy(night, folder / name)
    implants = simulate_intracranial(folder / "data/implants", n_people=1, seconds=90, n_contacts=16)
    shutil.copy(max(implants.rglob("*.edf"), key=lambda path: path.stat().st_size), folder / "seizure.edf")
    simulate_preictal(folder / "data/preictal", n_people=1, seconds=200, n_seizures=2, n_contacts=12, n_hidden=2)
    return folder


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLES[page]], ids=lambda page: page.stem)
def test_a_pages_examples_run_in_order(page, files, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "work"))
    if page.stem == "archive":
        cli("detect", "input=night.edf", "annotations=true", "page=false", "output=found")
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for example in EXAMPLES[page]:
        exec(compile(example, str(page), "exec"), vars(module))
    assert [name for name in vars(module) if not name.startswith("__")]
