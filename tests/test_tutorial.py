"""The tutorial's commands, run as they stand on its page."""

import re
import shlex
import subprocess

import numpy as np
import pytest
import skrf
import trimesh
from references import ROOT

import hornopt
from hornopt.cli.main import main


def test_the_tutorial_leads_from_init_to_an_stl(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL)
    for line in "".join(blocks).splitlines():
        program, *arguments = shlex.split(line)
        assert (main(arguments) if program == "hornopt" else subprocess.call(line, shell=True)) == 0, line

    result = hornopt.load_result("my_horn.h5")
    assert result.best.feasible
    assert result.best.analysis["worst_s11_db"] < result.start.analysis["worst_s11_db"] - 6
    assert skrf.Network("my_horn.s1p").f[[0, -1]].tolist() == [7e9, 11e9]
    assert [run.score is not None for run in hornopt.load_comparison("race.h5").runs] == [True, True]

    page = (tmp_path / "my_horn.html").read_text("utf-8")
    assert f"± {result.best.analysis['s11_error']:.2g}" in page
    assert {"gain", "patterns", "aperture_field", "mode_power"} <= set(re.findall(r'<section id="(\w+)"', page))

    patterns = np.genfromtxt("my_horn_patterns.csv", delimiter=",", names=True)
    on_axis = patterns[(patterns["theta_deg"] == 0) & (patterns["f_ghz"] == 7)]
    assert on_axis["co_dbi"] == pytest.approx([result.best.analysis["directivity_dbi"][0]] * 3, abs=0.01)

    metal = trimesh.load_mesh("my_horn.stl")
    assert metal.is_volume
    assert metal.extents[2] == 35
    assert metal.extents[0] >= 42 + 2 * (2 + 15)
