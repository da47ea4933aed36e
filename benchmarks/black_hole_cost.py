"""What an effective draw of black holes costs in `psi4pe compare --no-checks`, with start-up, tables, plots and files.

Costs are in calls of LALSimulation, timed before and after each command. Two cores are compared with one by the clock,
so nothing else should be running.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import common
from lal_call import call_seconds

_EVENTS, _SEEDS, _MANY = ("GW170823", "GW150914", "GW190521"), (1, 2, 3), 3000


class Cost(NamedTuple):
    effective_draws: float
    cpu: float
    clock: float
    megabytes: float
    call: float

    @property
    def calls(self) -> float:
        return self.cpu / self.call


def measured(event: str, effective_draws: int = 300, seed: int = 1, cores: int = 1) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        (settings := Path(folder, "settings.yaml")).write_text(f"black_holes: {{effective_draws: {effective_draws}}}")
        command = [Path(sys.executable).with_name("psi4pe"), "compare", common.ROOT / f"config/events/{event}.yaml"]
        command += ["--outdir", folder, "--settings", settings, "--seed", seed, "--cores", cores, "--no-checks"]
        before, start = call_seconds(), time.perf_counter()
        cpu, megabytes = common.measure_process(command)
        clock, found = time.perf_counter() - start, json.loads(Path(folder, "comparison.json").read_text())
    return Cost(found["models"]["black-holes"]["effective_draws"], cpu, clock, megabytes, (before + call_seconds()) / 2)


def main() -> None:
    common.announce()
    measured(_EVENTS[0], 10)  # compiles the kernel, once for each installation
    for event in _EVENTS:
        costs = sorted((measured(event, seed=seed) for seed in _SEEDS), key=lambda c: c.calls / c.effective_draws)
        low, typical, high = (each.calls / each.effective_draws for each in costs)
        print(
            f"{event}: {typical:.1f} calls of {1e3 * costs[1].call:.1f} ms for each effective draw (seeds: {low:.1f} "
            f"to {high:.1f}); {costs[1].cpu:.0f} s; {max(each.megabytes for each in costs):.0f} MB",
            flush=True,
        )
    for event, wanted in (("GW170823", 300), ("GW190521", 300), ("GW170823", _MANY)):
        one, two = (measured(event, wanted, cores=cores).clock for cores in (1, 2))
        print(f"{event}, {wanted} effective draws: {one:.1f} s on one core, and {one / two:.2f} times as fast on two")


if __name__ == "__main__":
    main()
