"""Every Python listing in the README and the manual runs. A page's listings share their names."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest
import rqmc as rq

ROOT = Path(__file__).parents[2]
LISTING = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTE = (ROOT / "docs/note.md").read_text()
PAGES = [page for page in MANUAL if LISTING.search(page.read_text())]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_listings_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT)  # for the examples
    names = {"__name__": "__main__"}
    for listing in LISTING.findall(page.read_text()):
        exec(compile(listing, str(page), "exec"), names)


def test_the_worked_note_quotes_its_script():
    quoted = re.findall(r"<!-- (\S+) -->\n```python\n(.*?)^```", NOTE, re.DOTALL | re.MULTILINE)
    assert len(quoted) == 3
    for name, listing in quoted:
        assert listing in (ROOT / name).read_text()


def test_the_notebook_runs_and_draws(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # so that the kernel draws inline
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=600)
    shown = [
        kind
        for cell in notebook.cells
        for out in cell.get("outputs", [])
        for kind in out.get("data", {})
    ]
    assert shown.count("image/png") == 3
    assert shown.count("text/html") == 4


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs/python.md").read_text()
    assert [name for name in rq.__all__ if not re.search(rf"`{name}\b", reference)] == []


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
