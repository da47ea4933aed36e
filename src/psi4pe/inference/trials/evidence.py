"""One trial's evidence from a bank.

The screen chooses waveforms at random, and only those are marginalised over the extrinsic parameters. Dividing each by
its chance of being chosen makes their sum an unbiased estimate of that over the whole bank. The choice is by priority
sampling (Duffield, Lund and Thorup, J. ACM 54, 32), in which more can be chosen later and none is chosen twice.
"""

import math
from typing import NamedTuple

import numpy as np

from psi4pe.inference.adaptive import mixture, pilot
from psi4pe.inference.adaptive.draws import TASK, Marginals, marginalised
from psi4pe.inference.adaptive.extrinsic import ExtrinsicSampler
from psi4pe.inference.trials.bank import Bank
from psi4pe.inference.trials.screening import Screened
from psi4pe.plumbing.arrays import Real, log_sum

# That of each side of a verdict. Most are well within it, so a verdict's is seldom over 0.3.
WANTED_ERROR = 0.25
_WANTED_OF_CHOICES = 0.12
_FIRST_ROUND = 64
_MOST_CHOSEN = 1536
_NOISE = 0.3  # the relative variance of a waveform's evidence that its extrinsic samples aim at
# Some of the choices follow the scores softened by each of these factors, in case they mislead.
_SOFTENINGS = {1.0: 0.5, 0.7: 0.35, 0.35: 0.15}
# A waveform with more than one part in this many of the chances is split into copies, each with its own samples.
_PARTS = 24


class Weighted(NamedTuple):
    """Waveforms whose weights sum to an evidence, under the comoving distance prior."""

    points: Real
    marginals: Marginals
    log_weights: Real
    error: float
    extrinsic: ExtrinsicSampler

    @property
    def log_bayes_factor(self) -> float:
        """It is NaN if no waveform has any evidence."""
        return log_sum(self.log_weights) if np.isfinite(self.log_weights).any() else math.nan

    @property
    def shares(self) -> Real:
        return np.exp(self.log_weights - self.log_bayes_factor)


def _chances(bank: Bank, screened: Screened) -> Real:
    """Return numbers that sum to one, in proportion to which the waveforms are chosen."""
    chances = np.full(len(bank.log_weights), 1e-200)
    for softening, share in _SOFTENINGS.items():
        log_weights = bank.log_weights + softening * screened.scores
        chances += share * np.exp(log_weights - log_sum(log_weights))
    return chances


def from_bank(bank: Bank, screened: Screened, is_drawn: bool, seed: list[int]) -> Weighted:
    """Return a trial's weighted waveforms, once they are precise enough or more choices would not help.

    ``is_drawn`` says that the bank is a random sample, so that its own scatter counts in the error.
    """
    rng = np.random.default_rng([*seed, 0])
    chances = _chances(bank, screened)
    extrinsic = screened.extrinsic_sampler(int(chances.argmax()))
    correlator = extrinsic.correlator
    likely = mixture.resampled(mixture.tempered(bank.log_weights + screened.scores, 1), pilot.WAVEFORMS, rng)
    overlaps = [screened.overlaps(row, correlator) for row in likely]
    proposal, count = pilot.first_proposal(extrinsic, overlaps, _NOISE, [*seed, 1])

    copies = np.ceil(_PARTS * chances).astype(int)
    rows = np.repeat(np.arange(len(chances)), copies)
    priorities = (chances / copies)[rows] / (1 - rng.random(len(rows)))
    order = np.argsort(-priorities)
    rows = rows[order]
    priorities = np.append(priorities[order], 1e-300)
    marginals = Marginals.none(proposal)
    while True:
        made = len(marginals.noise)
        wanted = min(made + max(_FIRST_ROUND, TASK * (made // (2 * TASK))), len(rows))
        parts = [marginals]
        for first in range(made, wanted, TASK):
            task = rows[first : min(first + TASK, wanted)]
            own = enumerate(screened.overlaps(row, correlator) for row in task)
            parts.append(marginalised(own, extrinsic, proposal, count, rng, TASK))
        marginals = Marginals._make(column[:wanted] for column in Marginals.joined(parts))

        chosen = rows[:wanted]
        inclusion = np.minimum((chances / copies)[chosen] / priorities[wanted], 1.0)
        log_weights = bank.log_weights[chosen] + marginals.log_evidence[:, 0] - np.log(copies[chosen] * inclusion)
        weighted = Weighted(bank.points[chosen], marginals, log_weights, math.inf, extrinsic)
        if math.isnan(weighted.log_bayes_factor):
            return weighted
        squares = weighted.shares**2
        of_choices = float(squares @ (1 - inclusion))
        of_samples = float(squares @ (marginals.noise * inclusion))
        of_bank = float(squares @ (copies[chosen] * inclusion)) if is_drawn else 0.0
        error = math.sqrt(of_choices + of_samples + of_bank)
        is_done = error < WANTED_ERROR and of_choices < _WANTED_OF_CHOICES**2
        is_hopeless = of_samples + of_bank > max(WANTED_ERROR**2, 4 * of_choices)
        if is_done or is_hopeless or wanted >= min(_MOST_CHOSEN, len(rows)):
            return weighted._replace(error=error)
        proposal = pilot.refitted(proposal, marginals, log_weights, [*seed, 2, wanted])
        count = pilot.next_count(count, marginals.noise[made:], log_weights, _NOISE)
