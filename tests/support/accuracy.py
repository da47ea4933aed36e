"""The fast likelihood beside bilby's."""

import bilby
import numpy as np

from psi4pe import for_bilby
from psi4pe.config.priors import Priors
from psi4pe.inference.sampler.integral import integrate
from psi4pe.inference.sampler.nested import quick_chain
from psi4pe.inference.sampler.tuning import FULL, tuned_likelihood


def bilby_likelihood(template, data):
    interferometers = for_bilby.from_network(data.matching(template))
    generator = for_bilby.waveform_generator(template.modes, interferometers, template.model)
    return bilby.gw.GravitationalWaveTransient(interferometers, generator)


def against_bilby(template, data, count=60):
    """The largest difference in ln L, on posterior samples that the tables were not checked on."""
    rng = np.random.default_rng(0)
    likelihood, _ = tuned_likelihood(template, data, Priors(), FULL, rng)
    fits, values = likelihood.best_fits(
        integrate(likelihood, quick_chain(likelihood, 96, 100, rng)).typical_points(count)
    )
    theirs = bilby_likelihood(template, data)
    return np.abs(values - [theirs.log_likelihood_ratio(parameters=fit) for fit in fits]).max()
