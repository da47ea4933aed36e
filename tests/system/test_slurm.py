"""Against a real SLURM: scripts/local-slurm start."""

import shutil
import subprocess
import time

import pytest

from psi4pe.inference.run import read_run
from support import BIN, run
from support.workflows import editing, new_workflow, reduced_demo

pytestmark = pytest.mark.system
RUN = "results/demo/injections/runs/badly-cut/snr12/psi4~psi4.npz"
TABLES = [f"results/demo/tables/{name}.csv" for name in ("injections", "model_selection", "parameters")]


@pytest.fixture
def folder(tmp_path, cluster):
    return reduced_demo(new_workflow(tmp_path / "cluster"))


def test_the_tables_are_the_same_through_slurm_and_locally(folder):
    local = shutil.copytree(folder, folder.with_name("local"))
    with editing(folder / "slurm/config.yaml") as profile:
        profile["default-resources"] = {"slurm_partition": "local"}
    output = run("snakemake", "--profile", "slurm", cwd=folder).stdout
    run("snakemake", *TABLES, cwd=local)
    assert output.count("has been submitted with SLURM jobid") == 5 and "slurm_partition=local" in output
    for table in TABLES:
        assert (folder / table).read_text() == (local / table).read_text()


def test_a_cancelled_job_resumes_from_its_checkpoint(folder):
    with editing(folder / "config/studies/demo.yaml") as study:
        study |= {"checkpoint_seconds": 1, "sampler": {"nlive": 3000, "walk_steps": 1000}, "events": []}
    local = shutil.copytree(folder, folder.with_name("local"))
    with subprocess.Popen([BIN / "snakemake", RUN, "--profile", "slurm"], cwd=folder) as snakemake:
        while snakemake.poll() is None and not list(folder.glob("results/demo/checkpoints/**/psi4~3000.npz")):
            time.sleep(0.1)
        jobs = subprocess.check_output(["squeue", "--noheader", "--format=%i %Z"], text=True).splitlines()
        (ours,) = (line.split()[0] for line in jobs if line.endswith(str(folder)))
        subprocess.run(["scancel", ours], check=True)
    assert snakemake.returncode == 0  # the profile's retries submit it again
    run("snakemake", RUN, cwd=local)
    resumed, unbroken = read_run(folder / RUN), read_run(local / RUN)
    assert resumed.info["resumed"] and not unbroken.info["resumed"]
    assert resumed.log_bayes_factor == unbroken.log_bayes_factor
