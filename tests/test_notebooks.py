"""The manual's notebooks run, warn of nothing, and show what their text says."""

import re

import pytest

from experiments.notebooks import NAMES, run

pytestmark = pytest.mark.long

SAYS = {
    "optax-loop": r"The goal is met in full wave",
    "adhesive-films": r"The goal is met\. Worst VSWR in closed form",
    "sensitivity": r"[1-6]\d\d of 768 designs can exist",
}


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_runs(name, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # as in a user's notebook
    outputs = [x for cell in run(name).cells for x in cell.get("outputs", ())]
    assert [x.text for x in outputs if x.get("name") == "stderr"] == []
    assert any("image/png" in x.get("data", ()) for x in outputs)
    text = "\n".join(x.get("text") or x["data"]["text/plain"] for x in outputs)
    assert re.search(SAYS[name], text)
    assert not re.search(r"f64\[|\bnan\b|\binf\b", text)
