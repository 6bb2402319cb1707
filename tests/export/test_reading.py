"""Touchstone files from elsewhere."""

import pickle

import numpy as np
import pytest

import adljax as adl
from adljax.io.touchstone import read_touchstone

V2 = "[Version] 2.0\n# GHz {} RI R 50\n[Number of Ports] 1\n[Number of Frequencies] {}\n"


def saved(folder, text, name="a.s1p", encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.parametrize(
    "text",
    [
        "# GHz S RI R 50\n0 1 0\n2 0 0.5\n",
        "#\n2 0.5 90\n",
        "# R 50 db MHZ ! any order\r\n2000 -6.020599913 90 ! 90°\r\n",
        "! Gamma measured on 3 May\n! Port impedance is nominal\n# kHz S MA R 50\n2e6 .5 90\n",
        "# Hz S RI R 30\n2e9 0.3076923077 0.4615384615\n",
        "# GHz Z RI R 10\n2 3 4\n",
        "# GHz Y RI R 10\n2 0.12 -0.16\n",
        V2.format("Y", 1) + "[Network Data]\n2 0.012 -0.016\n[End]\n",
        V2.format("S", 1) + "[Reference] 30\n[Network Data]\n2 0.3076923077 0.4615384615\n[End]\n",
        "! HFSS\n# GHz S MA\n2 0 0\n! Gamma ! 0 41.9\n! Port Impedance 30 40\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_every_spelling_gives_the_same_impedance(text, encoding, tmp_path):
    data = read_touchstone(saved(tmp_path, text, encoding=encoding))
    impedance = data.reference * (1 + data.s[:, 0]) / (1 - data.s[:, 0])
    assert data.frequency.tolist() == [2e9]
    assert impedance.item() == pytest.approx(30 + 40j, rel=1e-8)  # The texts have ten digits.


def test_ports_can_be_picked_and_a_header_corrected(tmp_path):
    path = saved(tmp_path, "# GHz S RI R 0\n1 .11 0 .21 0 .12 0 .22 0\n", "a.S2P")
    data = read_touchstone(path, ports=[2, 1], reference=377)
    assert data.s[0].tolist() == [[0.22, 0.21], [0.12, 0.11]] and np.all(data.reference == 377)
    with pytest.raises(adl.DesignError, match="--reference"):
        read_touchstone(path)
    with pytest.raises(adl.DesignError, match="from 1 to 2"):
        read_touchstone(path, ports=[3])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s1p", "", "no option line"),
        ("a.s1p", "# GHz S RI R 50\n", "no data"),
        ("a.s1p", "# THz S RI R 50\n1 0 0\n", "thz"),
        ("a.s1p", "# GHz S RI R 50\n1 0,5 0\n", "0,5"),
        ("a.s1p", "# GHz S RI R 50\n1 0 0\n2 0\n", "rows"),
        ("a.s1p", "# GHz S RI R 50\n1 nan 0\n", "finite"),
        ("a.s1p", "# GHz S RI R 50\n-1 0 0\n", "positive"),
        ("a.s1p", "# GHz S RI R 50\n1 0 0 0 0 0 0 0 0\n", "rows"),
        ("a.s2p", "# GHz S RI R 50\n1 0 0\n", "rows"),
        ("a.s2p", "# GHz S RI R 50\n1 0 0\n2 0 0\n3 0 0\n", "rows"),
        ("a.s2p", "# GHz S RI R 50\n2 0 0 0 0 0 0 0 0\n1 0 0 0 0 0 0 0 0\n", "do not rise"),
        ("a.txt", "# GHz S RI R 50\n1 0 0\n", "extension"),
        ("a.ts", V2.format("S", 2) + "[Network Data]\n1 0 0\n", "1 of its 2"),
    ],
)
def test_a_bad_file_is_explained(name, text, message, tmp_path):
    with pytest.raises(adl.DesignError, match=message):
        read_touchstone(saved(tmp_path, text, name))


def test_a_missing_file_is_explained(tmp_path):
    with pytest.raises(adl.DesignError, match="cannot be read"):
        read_touchstone(tmp_path / "none.s1p")


def test_a_pickle_is_not_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    (tmp_path / "a.s1p").write_bytes(pickle.dumps(Marker()))
    with pytest.raises(adl.DesignError, match="no valid Touchstone"):
        read_touchstone(tmp_path / "a.s1p")
    assert not (tmp_path / "loaded").exists()
