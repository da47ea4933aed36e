import tomllib

import yaml

import psi4pe
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_has_the_projects_dependencies():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == "python" + PROJECT["requires-python"]
    assert pip["pip"] == [*PROJECT["dependencies"], "--editable ."]


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == psi4pe.__version__
