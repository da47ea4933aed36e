"""An interpolated catalogue through the commands and the rules' steps."""

import json

import pytest
import yaml

import psi4pe
from psi4pe.commands.step import step
from psi4pe.inference.result import read_results
from support import refused, run
from support.workflows import commands, editing, new_workflow

VALUES = (0.86, 0.88, 0.905, 0.93)
CATALOGUE = "config/catalogues/line.yaml"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(new_workflow(tmp_path, full=False))
    runs = [{"name": f"w{value}", "parameters": {"omega_1": value, "omega_2": 0.85}} for value in VALUES]
    corners = [{"omega_1": 0.87}, {"omega_1": 0.92}]
    middle = {"interpolate": {"over": ["omega_1"], "effective_draws": 110}, "uniform_over": corners}
    defaults = {"synthetic": True, "before_peak": 200, "after_peak": 120}
    content = {"name": "line", "defaults": defaults, "simulations": runs, "subsets": {"middle": middle}}
    (tmp_path / CATALOGUE).write_text(yaml.safe_dump(content))
    study = {"events": ["../events/simulated.yaml"], "catalogues": ["../catalogues/line.yaml"], "formalisms": ["ffi"]}
    (tmp_path / "config/studies/line.yaml").write_text(yaml.safe_dump(study | {"cutoff": 0.2}))
    return tmp_path


def test_inspect_shows_the_mismatches_with_no_event(folder):
    found = json.loads(run("psi4pe", "inspect", CATALOGUE, "--json", cwd=folder).stdout)
    expected = psi4pe.load_catalogue(CATALOGUE, subset="middle").leave_one_out
    assert found["leave_one_out"] == pytest.approx(expected) and 0 < expected["w0.88"] < 1e-3
    assert found["families"]["line/middle"]["outer"] == ["w0.86", "w0.93"]
    assert f"{expected['w0.88']:.1e}" in run("psi4pe", "inspect", CATALOGUE, cwd=folder).stdout


def test_a_study_gives_the_librarys_digits_and_older_rules_are_refused(folder):
    jobs = {words[2]: words[2:-2] for words in commands(folder, "line")}  # all but the log
    for name in ("convert", "condition", "fit-families"):
        step(jobs[name])
    (result,) = read_results(folder / "results/line/families/mock-event/line/ffi.npz")
    catalogue = psi4pe.load_catalogue(CATALOGUE, subset="middle", formalism="ffi", cutoff=0.2)
    fit = psi4pe.fit(psi4pe.load_event("config/events/simulated.yaml"), catalogue, checks=False, progress=False)
    assert (result.evidence.value, result.family.runs.error) == (fit.log_bayes_factor, fit.interpolation_error)
    assert fit.posterior["omega_1"].between(0.87, 0.92).all() and result.provenance.settings.cutoff == 0.2

    words = jobs["combine"]
    words[words.index("--members") + 1] = words.pop(words.index("--data") - 1).removeprefix("--families=")
    words.remove("line")  # as rules that know nothing of families would call it, for the subset alone
    with pytest.raises(psi4pe.InputError, match="line/middle is interpolated.*psi4pe upgrade"):
        step(words)


def test_a_mistake_in_the_parameters_stops_a_study_before_any_job(folder):
    with editing(folder / CATALOGUE) as catalogue:
        catalogue["simulations"][1]["parameters"]["omega_1"] = 0.86
    assert "subset middle: these runs have the same omega_1: w0.86 and w0.88" in refused(
        "snakemake", "line", cwd=folder
    )
    assert not (folder / "logs").exists()
