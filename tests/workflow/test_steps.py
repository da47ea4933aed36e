"""Steps as commands."""

import json

import pytest

from psi4pe.commands.step import step
from psi4pe.errors import InputError
from psi4pe.plumbing import store
from psi4pe.steps.stages import steps
from support import ROOT, refused, run

CATALOGUE = ROOT / "config/catalogues/synthetic.yaml"


@pytest.mark.parametrize("name", steps())
def test_every_step_explains_every_option(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    with pytest.raises(SystemExit, match="0"):
        step([name, "--help"])
    text = capsys.readouterr().out
    options = text.split("options:\n")[1].split("\n\n")[0].replace("\n" + " " * 24, "  ").splitlines()
    assert (
        steps()[name].summary in text
        and len(options) > 3
        and all(line.rstrip().endswith((".", "exit")) for line in options)
    )


def test_the_list_of_steps_and_a_mistyped_name():
    listing = run("psi4pe", "step", "--help").stdout
    assert len(steps()) > 35 and all(f"  {name} " in listing for name in steps())
    assert "Did you mean 'sample-injection'" in refused("psi4pe", "step", "sample_injection")


def test_a_step_by_hand_with_settings_as_people_type_them(tmp_path):
    run(
        "psi4pe",
        "step",
        "convert",
        "--catalogue",
        CATALOGUE,
        "--simulations",
        "w850-810",
        "--output",
        "m.npz",
        cwd=tmp_path,
    )
    assert list(store.load(tmp_path / "m.npz", "modes")) == ["w850-810"]
    event = ROOT / "config/events/simulated.yaml"
    run("psi4pe", "step", "condition", "--event", event, "--downloads", ".", "--output", "d.npz", cwd=tmp_path)
    check = ("psi4pe", "step", "check", "--data", "d.npz", "--modes", "m.npz", "--output", "c.json", "--priors")
    run(*check, "{Total_Mass: [1e2, 400]}", cwd=tmp_path)
    assert json.loads((tmp_path / "c.json").read_text())["findings"] == []
    message = refused(*check, "{time_window: 1.9}", "--log", "logs/check.log", cwd=tmp_path)
    assert "outlasts-segment" in message and "w850-810" in message
    assert message == (tmp_path / "logs/check.log").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["integrate", "--modes", "m.npz", "--cutoff", "0,2"], "cutoff: .*decimal point"),
        (["check", "--data", "d", "--modes", "--priors", "{total_mas: [1, 2]}"], "Did you mean 'total_mass'"),
        (["check", "--data", "d", "--modes", "--priors", "{total_mass: [1, 2"], "--priors.*not valid YAML"),
        (["convert", "--catalogue", str(CATALOGUE), "--simulations", "w850-81"], "Did you mean 'w850-810'"),
        (
            ["convert", "--catalogue", str(CATALOGUE), "--expect", "0123"],
            "synthetic.yaml.* changed after this run began",
        ),
        (["table-parameters", "--models", "--events", "[{name: e, label: l, groups: [[c, psi4, w]]}]"], "e/c/psi4.npz"),
        (["table-parameters", "--models", "--events", "[]", "--unknown"], None),
    ],
)
def test_a_mistake_writes_nothing(tmp_path, words, message):
    with pytest.raises(InputError if message else SystemExit, match=message):
        step([*words, "--output", str(tmp_path / "out")])
    assert list(tmp_path.iterdir()) == []
