"""Installed in a clean environment outside the checkout."""

import subprocess
import sys

import pytest

from support import ROOT, run
from support.workflows import reduced_demo

pytestmark = pytest.mark.system


def test_a_wheel_and_a_git_url_each_give_a_working_workflow(tmp_path):
    environment = tmp_path / "an environment"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    python, psi4pe, snakemake = (environment / "bin" / name for name in ("python", "psi4pe", "snakemake"))
    run("python", "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    for number, source in enumerate((wheel, f"git+{ROOT.as_uri()}")):
        run(python, "-m", "pip", "uninstall", "--quiet", "--yes", "psi4pe")
        run(python, "-m", "pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", source)
        assert str(environment) in run(python, "-c", "import psi4pe; print(psi4pe.__file__)", cwd=tmp_path).stdout
        folder = tmp_path / f"my study {number}"
        run(psi4pe, "init", folder)
        run(snakemake, cwd=reduced_demo(folder))
        assert "small/equal" in (folder / "results/demo/tables/model_selection.csv").read_text()
        assert (folder / "results/reference/injections.csv").is_file()
