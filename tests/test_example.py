"""The worked example, which is both a page of the docs and a notebook."""

import json
from pathlib import Path

import pytest
import torch

import tftf

DOCS = Path(tftf.__file__).parent.parent / "docs"
CELLS = json.loads((DOCS / "example.ipynb").read_text(encoding="utf-8"))["cells"]
FORMS = {"markdown": "{}", "code": "```python\n{}\n```"}


def test_the_page_and_the_notebook_say_the_same():
    texts = (FORMS[cell["cell_type"]].format("".join(cell["source"])) for cell in CELLS)
    assert "\n\n".join(texts) + "\n" == (DOCS / "example.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_finds_the_rings_posterior(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    with torch.random.fork_rng():
        for cell in CELLS:
            exec("".join(cell["source"]) * (cell["cell_type"] == "code"), names)
        points = names["ring"](200_000)
    run, height = names["run"], names["height"]
    assert (run.settings.method, run.warnings) == ("tftf", ())
    exact = float(names["log_likelihood"](points).softmax(0) @ height(points))
    assert float(run.mean(height)) == pytest.approx(exact, abs=0.05)
    assert 0.003 < run.standard_error(height) < 0.03
    assert (tmp_path / "ring.html").stat().st_size > 50_000
