"""Runs for the members of a catalogue: a survey of all, then more effort where the weight is."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psi4pe.arrays import log_sum
from psi4pe.config.settings import CHECKPOINT_SECONDS, DISTANCE_PRIORS, Priors, Sampler, Survey
from psi4pe.detector.coverage import band_findings
from psi4pe.detector.network import Network
from psi4pe.errors import concerning
from psi4pe.inference import fast
from psi4pe.inference.checkpoint import Checkpoint
from psi4pe.inference.run import Run
from psi4pe.provenance import derived_seed, versions
from psi4pe.waveforms.template import Template


@dataclass(frozen=True)
class Analysis:
    """What the runs of one job share. ``label`` and a member's name decide each run's seed."""

    network: Network
    priors: Priors
    sampler: Sampler
    label: str
    checkpoints: Path | None = None
    interval: float = CHECKPOINT_SECONDS

    def checkpoint(self, name: str) -> Checkpoint:
        return Checkpoint(self.checkpoints and self.checkpoints / f"{name}.npz", self.interval)

    def seeded(self, name: str, nlive: int) -> Sampler:
        seed = derived_seed(self.sampler.seed, self.label, name, nlive) % 2**32
        return self.sampler.model_copy(update={"seed": seed, "nlive": nlive})

    def full(
        self,
        name: str,
        template: Template,
        nlive: int | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Run:
        settings = self.seeded(name, nlive or self.sampler.nlive)
        checkpoint = self.checkpoint(f"{name}~{settings.nlive}")
        with concerning(f"simulation {name}"):
            if settings.engine == "bilby":
                from psi4pe.inference import reference

                run = reference.sample(template, self.network, self.priors, settings, checkpoint)
            else:
                run = fast.sample(template, self.network, self.priors, settings, checkpoint, progress)
        findings = band_findings(template, self.network, float(np.median(run.samples["total_mass"])))
        return self.described(run, findings + self._edge_findings(run), model=template.model, cutoff=template.cutoff)

    def quick(self, name: str, template: Template, survey: Survey) -> Run:
        seed = derived_seed(self.sampler.seed, self.label, name, "survey")
        with concerning(f"simulation {name}"):
            run = fast.estimate(
                template, self.network, self.priors, survey.nlive, seed, self.checkpoint(f"{name}~survey")
            )
        return self.described(run, [], model=template.model, cutoff=template.cutoff, survey=survey.model_dump())

    def described(self, run: Run, findings: list[str], **settings: object) -> Run:
        settings |= {"priors": self.priors.model_dump(), "sampler": self.sampler.model_dump()}
        return run.noting(findings=findings, settings=settings, versions=versions())

    def _edge_findings(self, run: Run) -> list[str]:
        findings = []
        window = (self.network.gps - self.priors.time_window, self.network.gps + self.priors.time_window)
        for name, (low, high) in (("total_mass", self.priors.total_mass), ("geocent_time", window)):
            position = (run.samples[name] - low) / (high - low)
            if np.mean((position < 0.02) | (position > 0.98)) > 0.2:
                findings.append(f"prior-edge: the posterior of {name} piles up against its prior. Widen the prior.")
        return findings


def refinement(
    runs: Mapping[str, Run], groups: Iterable[Mapping[str, float]], sampler: Sampler, survey: Survey
) -> dict[str, int]:
    """Live points for the members that deserve a fresh run, given prior weights for each group.

    The variance of a sum of evidences is least when live points follow the shares. Only the pilot
    runs are consulted: a choice made on the estimates that stay in the sum would bias it low.
    Counts are rounded to a few levels, so that a small change of shares reuses most runs.
    """
    shares = dict.fromkeys(runs, 0.0)
    heaviest = set()
    for weights in groups:
        for prior in DISTANCE_PRIORS:
            terms = np.array([runs[name].info["pilot"][prior] + math.log(weight) for name, weight in weights.items()])
            heaviest.add(list(weights)[int(terms.argmax())])
            for name, share in zip(weights, np.exp(terms - log_sum(terms)), strict=True):
                shares[name] = max(shares[name], float(share))
    levels = {}
    for name, share in shares.items():
        wanted = share * survey.refinement * sampler.nlive / survey.nlive
        if wanted > 1 or name in heaviest:
            doublings = max(1, math.ceil(math.log2(wanted)))
            levels[name] = min(survey.nlive * 2**doublings, max(sampler.nlive, 2 * survey.nlive))
    return levels
