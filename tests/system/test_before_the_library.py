"""What the last release with no library wrote, under today's code."""

import json
import shutil

import bilby
import numpy as np
import pytest
import yaml

import psi4pe
from support import release, run
from support.workflows import commands, editing, new_workflow

pytestmark = pytest.mark.system
SETTINGS = {"sampler": {"nlive": 64, "walk_steps": 60}, "priors": {"total_mass": [150, 400]}}
BLACK_HOLES = {"model": "IMRPhenomTHM", "max_spin": 0, "l_max": 2, "effective_draws": 40}


@pytest.fixture(scope="module")
def then(tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("code"), release.BEFORE_THE_LIBRARY)


@pytest.fixture
def project(then, tmp_path):
    run("psi4pe", "init", tmp_path / "old", env=then)
    return tmp_path / "old"


def test_the_library_opens_its_folders(then, project):
    runs = [{"name": f"w{omega}", "parameters": {"omega_1": omega, "omega_2": 0.85}} for omega in (0.89, 0.91)]
    defaults = {"synthetic": True, "before_peak": 200, "after_peak": 120}
    (project / "runs.yaml").write_text(yaml.safe_dump({"name": "runs", "defaults": defaults, "simulations": runs}))
    (project / "fit.yaml").write_text(yaml.safe_dump(SETTINGS))
    (project / "both.yaml").write_text(yaml.safe_dump(SETTINGS | {"black_holes": BLACK_HOLES}))
    inputs = ("config/events/simulated.yaml", "runs.yaml", "--cores", 1, "--outdir")
    run("psi4pe", "compare", *inputs, "compared", "--settings", "both.yaml", cwd=project, env=then)
    run("psi4pe", "analyse", *inputs, "fitted", "--settings", "fit.yaml", "--no-checks", cwd=project, env=then)

    stored = json.loads((project / "compared/comparison.json").read_text())
    loaded = psi4pe.load_comparison(project / "compared")
    verdict = loaded.verdicts["runs"]
    assert verdict.log_bayes_factor == stored["verdicts"]["runs"]["log_bayes_factor"]
    assert verdict.budget == stored["verdicts"]["runs"]["budget"] and verdict.budget["crop"] > 0
    assert list(map(str, loaded.warnings)) == stored["warnings"] != []
    for name, fit in loaded.fits.items():
        theirs = bilby.result.read_in_result(str(project / f"compared/{name}_result.json"))
        assert fit.log_bayes_factor == theirs.log_bayes_factor
        assert np.array_equal(fit.posterior["total_mass"], theirs.posterior["total_mass"])
    loaded.save(project / "again")
    assert psi4pe.load_comparison(project / "again").verdicts == loaded.verdicts

    summary = json.loads((project / "fitted/summary.json").read_text())
    assert psi4pe.load_fit(project / "fitted").log_bayes_factor == summary["log_bayes_factor"]["comoving"]


def without_later_options(words):
    """The words but for two options that change no number: where a paper's files go, and no calibration curves."""
    for option in ("--for-paper", "--curves"):
        if option in words:
            place = words.index(option)
            assert option != "--curves" or words[place + 1] == "0"
            words = words[:place] + words[place + 2 :]
    return words


@pytest.mark.parametrize("target", ["demo", "open", "validation"])
def test_its_project_runs_the_commands_of_a_new_one(project, tmp_path, target):
    new = new_workflow(tmp_path / "new")
    shutil.copytree(project / "config", new / "config", dirs_exist_ok=True)
    found = commands(project, target)
    expected = [without_later_options(words) for words in commands(new, target)]
    assert len(found) > 50 and sorted(found) == sorted(expected)


def test_its_validation_rules_make_their_tables(project):
    source = {"catalogue": "catalogues/synthetic.yaml", "simulation": "w895-850"}
    with editing(project / "config/validation.yaml") as validation:
        for key in ("estimates", "black_holes", "glitches", "budget", "surveys"):
            del validation[key]
        validation |= {"event": "events/simulated.yaml", "source": validation["source"] | source}
        validation["seeds"] = {"count": 3, "snrs": [12], "sampler": SETTINGS["sampler"]}
    run("snakemake", "results/validation/tables/seeds.csv", cwd=project)
    assert "scatter" in (project / "results/validation/tables/seeds.md").read_text("utf-8").lower()
