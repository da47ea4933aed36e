"""GW190521 against 1, 76 and 759 synthetic simulations: the workflow's own jobs, one by one.

Usage: catalogue_size.py [SIZE ...]
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import common
import yaml

from psi4pe.inference.result import read_results
from psi4pe.plumbing import store
from support import BIN, layouts
from support.workflows import commands, new_workflow

# The data's own download and conditioning are the same for every size, and are not counted.
_UNCOUNTED = ("fetch-files", "condition")
_ORDER = (*_UNCOUNTED, "convert", "check", "merge-checks", "sample-simulations", "refine", "combine")


def run_jobs(size: int) -> dict[str, float]:
    layouts.proca_layout(Path("resources/proca"), layouts.proca_grid(size))
    catalogue = {"name": "synthetic", "defaults": {"path": "../resources/proca", "before_peak": 156}}
    Path("config/c.yaml").write_text(yaml.safe_dump(catalogue | {"simulations": "../resources/proca/parameters.csv"}))
    study = {"events": ["../events/GW190521.yaml"], "catalogues": ["../c.yaml"], "formalisms": ["psi4"]}
    Path(f"config/studies/n{size}.yaml").write_text(yaml.safe_dump(study))
    target, costs = f"results/n{size}/models/GW190521/synthetic/psi4.npz", dict[str, list[tuple[float, float]]]()
    for _, _, step, *options in sorted(commands(Path(), target), key=lambda words: _ORDER.index(words[2])):
        cost = common.measure_process([BIN / "psi4pe", "step", step, *options])
        if step not in _UNCOUNTED:
            costs.setdefault(step, []).append(cost)
    finished = [store.load(file, "checkpoint")["run"] for file in Path(f"results/n{size}/checkpoints").rglob("*.npz")]
    run = read_results(Path(target))[0]
    return {
        "all jobs": sum(cpu for each in costs.values() for cpu, _ in each),
        "sampling job": costs["sample-simulations"][0][0],
        "engine": sum(each.meta["info"]["cpu_seconds"] for each in finished),
        "memory": max(memory for each in costs.values() for _, memory in each),
        "ln B": run.log_bayes_factor["comoving"],
        "error": max(run.log_bayes_factor_error.values()),
    }


def main(*sizes: int) -> None:
    common.announce()
    results = {}
    for size in (1, *(sizes or (76, 759))):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(new_workflow(Path(folder))):
            results[size] = found = run_jobs(size)
        one = results[1]
        print(
            f"{size} simulations: ln B = {found['ln B']:.2f} ± {found['error']:.3f}; {found['memory']:.0f} MB; "
            f"engine {found['engine']:.1f} s, {found['engine'] / one['engine']:.1f} × one run at 1000 live points; "
            f"all jobs {found['all jobs']:.1f} s, {found['all jobs'] / one['sampling job']:.1f} × that run's job",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
