"""The benchmarks are too long for any suite, but must not fall behind the code that they time."""

import importlib

import pytest
from manual import ROOT

FOLDER = ROOT / "benchmarks"
IN_PEERS_ENVIRONMENTS = {"inversion_peer", "maps_seislib", "noise_peer"}
NAMES = sorted({file.stem for file in FOLDER.glob("*.py")} - IN_PEERS_ENVIRONMENTS)


@pytest.mark.parametrize("name", NAMES)
def test_it_finds_all_that_it_imports(name, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    assert importlib.import_module(name).__file__ == str(FOLDER / f"{name}.py")
