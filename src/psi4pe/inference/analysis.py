"""Runs for the members of a catalogue: a survey of all, then more effort where the weight is."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psi4pe.config.settings import CHECKPOINT_SECONDS, DISTANCE_PRIORS, Priors, Sampler, Survey
from psi4pe.detector.network import Network
from psi4pe.detector.transients import gates_on_fit
from psi4pe.detector.truncation import crop_findings
from psi4pe.errors import as_lines, concerning
from psi4pe.inference.evidence import edges
from psi4pe.inference.run import Run
from psi4pe.inference.sampler import fast
from psi4pe.inference.sampler.checkpoint import Checkpoint
from psi4pe.plumbing.arrays import log_sum
from psi4pe.plumbing.parallel import Progress, run_all
from psi4pe.plumbing.provenance import derived_seed, digest, versions
from psi4pe.waveforms.template import Template

Makers = Mapping[str, Callable[[], Template]]  # templates are made one at a time, by the process that needs them
_MISSED = (
    "missed-peak: the likelihood has a peak that the sampler did not reach, even with 16 times the live points, so "
    "ln B is too low. Raise nlive, or narrow the priors round the best fit."
)


@dataclass(frozen=True)
class Analysis:
    """What the runs of one job share. ``label`` and a member's name decide each run's seed."""

    network: Network
    priors: Priors
    sampler: Sampler
    label: str
    checkpoints: Path | None = None
    interval: float = CHECKPOINT_SECONDS
    cores: int = 1

    def checkpoint(self, name: str) -> Checkpoint:
        """A simulation's name is free text, and may not suit a file."""
        stem = name if re.fullmatch(r"\w[\w.+~-]*", name, re.ASCII) else f"~{digest(name)}"
        return Checkpoint(self.checkpoints and self.checkpoints / f"{stem}.npz", self.interval)

    def seeded(self, name: str, nlive: int) -> Sampler:
        seed = derived_seed(self.sampler.seed, self.label, name, nlive) % 2**32
        return self.sampler.model_copy(update={"seed": seed, "nlive": nlive})

    def sampled(self, name: str, template: Template, nlive: int | None = None, progress: Progress | None = None) -> Run:
        """A full run with no check on its priors or its template."""
        settings = self.seeded(name, nlive or self.sampler.nlive)
        checkpoint = self.checkpoint(f"{name}~{settings.nlive}")
        with concerning(f"simulation {name}"):
            if settings.engine == "bilby":
                from psi4pe.inference.bilby_engine import reference

                return reference.sample(template, self.network, self.priors, settings, checkpoint)
            return fast.sample(template, self.network, self.priors, settings, checkpoint, progress)

    def full(self, name: str, template: Template) -> Run:
        return self._checked(self.sampled(name, template), template, thorough=True)

    def quick(self, name: str, template: Template, survey: Survey) -> Run:
        seed = derived_seed(self.sampler.seed, self.label, name, "survey")
        with concerning(f"simulation {name}"):
            run = fast.estimate(
                template, self.network, self.priors, survey.nlive, seed, self.checkpoint(f"{name}~survey")
            )
        return self._checked(run, template, thorough=False, survey=survey.model_dump())

    def surveyed(self, templates: Makers, survey: Survey) -> dict[str, Run]:
        calls = [functools.partial(self._survey_one, name, make, survey) for name, make in templates.items()]
        return dict(zip(templates, run_all(calls, self.cores, "surveying"), strict=True))

    def _survey_one(self, name: str, make: Callable[[], Template], survey: Survey, _: Progress | None) -> Run:
        return self.quick(name, make(), survey)

    def refined(self, runs: Mapping[str, Run], levels: Mapping[str, int], templates: Makers) -> dict[str, Run]:
        """``runs`` with a fresh one for each of ``levels``."""
        calls = [
            functools.partial(self._refine_one, name, templates[name], nlive, number == 0 or name not in runs)
            for number, (name, nlive) in enumerate(levels.items())
        ]
        fresh = dict(runs)
        for name, run in zip(levels, run_all(calls, self.cores, "sampling"), strict=True):
            first = runs[name].info if name in runs else {}
            fresh[name] = run.noting(**{key: first[key] for key in ("inputs", "parameters") if key in first})
        return fresh

    def _refine_one(
        self, name: str, make: Callable[[], Template], nlive: int, thorough: bool, progress: Progress | None
    ) -> Run:
        template = make()
        return self._checked(self.sampled(name, template, nlive, progress), template, thorough=thorough)

    def described(self, run: Run, findings: list[str], **settings: object) -> Run:
        settings |= {"priors": self.priors.model_dump(), "sampler": self.sampler.model_dump()}
        untimed = {key: value for key, value in run.info.items() if "cpu_seconds" not in key}  # so files repeat exactly
        return replace(run, info=untimed).noting(findings=findings, settings=settings, versions=versions())

    def _checked(self, run: Run, template: Template, *, thorough: bool, **settings: object) -> Run:
        """If ``thorough``, look beyond every edge of the priors, not only those that the posterior touches."""
        findings = [_MISSED] * run.info.get("missed_peak", False)
        growth = 0.0
        sides = edges.EDGES if thorough else edges.touched(run, self.priors, self.network.gps)
        if sides:
            seed = derived_seed(run.info["seed"], "edges")
            found, growth = edges.look_beyond(template, self.network, self.priors, run, sides, seed)
            findings += found
        if run.log_bayes_factor["comoving"] > 0:
            mass = float(np.median(run.samples["total_mass"]))
            findings += as_lines(crop_findings(template, self.network, mass, run.max_log_likelihood))
            findings += as_lines(gates_on_fit(self.network, template, run.best_fit))
        run = run.noting(log_growth_beyond_prior=growth)
        return self.described(run, findings, model=template.model, cutoff=template.cutoff, **settings)


def refinement(
    runs: Mapping[str, Run], groups: Iterable[Mapping[str, float]], sampler: Sampler, survey: Survey
) -> dict[str, int]:
    """Live points for the members that deserve a fresh run, given prior weights for each group.

    The variance of a sum of evidences is least when live points follow the shares. Only the pilot
    runs are consulted: a choice made on the estimates that stay in the sum would bias it low.
    Counts are rounded to a few levels, so that a small change of shares reuses most runs. The
    member with the highest ln L, which the tables quote, is always among them. The heaviest comes first.
    """
    shares = dict.fromkeys(runs, 0.0)
    heaviest = set()
    for weights in groups:
        heaviest.add(max(weights, key=lambda name: runs[name].max_log_likelihood))
        for prior in DISTANCE_PRIORS:
            terms = np.array([runs[name].info["pilot"][prior] + math.log(weight) for name, weight in weights.items()])
            heaviest.add(list(weights)[int(terms.argmax())])
            for name, share in zip(weights, np.exp(terms - log_sum(terms)), strict=True):
                shares[name] = max(shares[name], float(share))
    levels = {}
    for name, share in sorted(shares.items(), key=lambda item: -item[1]):
        wanted = share * survey.refinement * sampler.nlive / survey.nlive
        if wanted > 1 or name in heaviest:
            doublings = max(1, math.ceil(math.log2(max(wanted, 1))))
            levels[name] = min(survey.nlive * 2**doublings, max(sampler.nlive, 2 * survey.nlive))
    return levels
