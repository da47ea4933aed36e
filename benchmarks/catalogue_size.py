"""GW190521 against 1, 76 and 759 synthetic simulations: the workflow's own jobs, one by one.

Usage: catalogue_size.py [SIZE ...]
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import common
import yaml

from psi4pe.inference.run import read_runs
from psi4pe.pipeline import layout
from psi4pe.pipeline.plan import plan
from support import layouts
from support.workflows import new_workflow

# The data's own download and conditioning are the same for every size, and are not counted.
_UNCOUNTED = ("pipeline.fetch", "pipeline.prepare_data")


def run_jobs(size: int) -> dict[str, float]:
    layouts.proca_layout(Path("resources/proca"), layouts.proca_grid(size))
    catalogue = {"name": "synthetic", "defaults": {"path": "../resources/proca", "before_peak": 156}}
    Path("config/c.yaml").write_text(yaml.safe_dump(catalogue | {"simulations": "../resources/proca/parameters.csv"}))
    study = {"events": ["../events/GW190521.yaml"], "catalogues": ["../c.yaml"], "formalisms": ["psi4"]}
    Path(f"config/studies/n{size}.yaml").write_text(yaml.safe_dump(study))
    jobs, done, costs = plan(f"n{size}").jobs, set(), dict[str, list[tuple[float, float]]]()

    def build(output: str) -> None:
        job = jobs[output]
        if output not in done:
            done.add(output)
            for earlier in (*job.inputs, *map(str, job.waits_for)):
                build(earlier)
            cost = common.measure_process([sys.executable, "-m", "psi4pe.pipeline", output, job.fingerprint()])
            if not job.function.startswith(_UNCOUNTED):
                costs.setdefault(job.function.split(":")[1], []).append(cost)

    target = layout.MODELS.format(study=f"n{size}", event="GW190521", catalogue="synthetic", formalism="psi4")
    build(target)
    run = read_runs(Path(target))["synthetic"]
    return {
        "all jobs": sum(cpu for each in costs.values() for cpu, _ in each),
        "sampling job": costs["sample_batch"][0][0],
        "engine": run.info["cpu_seconds"],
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
