"""Whether the detectors see one signal, after Veitch and Vecchio (arXiv:0911.3820).

The rival hypothesis gives each detector, at even odds, either noise alone or a signal of its own. A glitch prefers it.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from psi4pe.config.priors import Priors, has_whole_sky, with_whole_sky
from psi4pe.detector.network import Network
from psi4pe.inference.checks.blips import blip_snr
from psi4pe.inference.checks.records import DECISIVE, SEEN, Coherence, DetectorAlone, State
from psi4pe.inference.run import Estimate
from psi4pe.inference.sampler import fast
from psi4pe.plumbing.arrays import Complex
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.waveforms.template import Template

_NLIVE = 320
# A glitch and a signal from the other detectors' blind spot have the same coherence, near −4, and differ only in shape.
# So where one detector alone sees something, the limit is the first if a sine-Gaussian fits it better than the model.
_LIKE_A_BLIP = 1.0
_LIKE_THE_MODEL = 6.0


def quick_evidence(template: Template, network: Network, priors: Priors, seed: int, nlive: int = _NLIVE) -> Estimate:
    return fast.estimate(template, network, priors, nlive, derived_seed(seed, *network.detectors)).evidence


def apart(template: Template, network: Network, priors: Priors, together: Estimate, seed: int) -> dict[str, Estimate]:
    """Return ln B in each detector on its own, under a prior on the whole sky."""
    if len(network.detectors) == 1:
        return {network.detectors[0]: together}
    priors = with_whole_sky(priors)
    return {name: quick_evidence(template, network.only([name]), priors, seed) for name in network.detectors}


def over_whole_sky(template: Template, network: Network, priors: Priors, own: Estimate, seed: int) -> Estimate:
    """Return ln B of the detectors together, which is ``own`` unless the priors hold only part of the sky.

    A wrong counterpart would otherwise make a true signal look like a glitch.
    """
    return own if has_whole_sky(priors) else quick_evidence(template, network, with_whole_sky(priors), seed)


def noted(note: str, priors: Priors) -> str:
    """Return the note on where a coherence's evidences come from, with any word on the sky."""
    return note if has_whole_sky(priors) else ", ".join(filter(None, [note, "over the whole sky"]))


def _state(together: float, alone: Collection[DetectorAlone], log_coherence: float) -> State:
    seeing = [each for each in alone if each.sees]
    limit = DECISIVE
    if together < SEEN and not seeing:
        return "no-signal"
    if len(seeing) == 1:
        limit = _LIKE_A_BLIP if seeing[0].sine_gaussian_snr > seeing[0].snr else _LIKE_THE_MODEL
    if len(alone) > 1 and log_coherence < -limit:
        return "incoherent"
    if len(seeing) == 1 and together - max(each.log_bayes_factor for each in alone) < DECISIVE:
        return "one-detector"
    return "coherent" if log_coherence > DECISIVE else "undecided"


def judged(together: float, alone: Mapping[str, Estimate], network: Network, fit: Complex, note: str = "") -> Coherence:
    """Return whether the detectors agree. ``fit`` is the whitened best fit to all of them."""
    snrs = (fit.conj() * network.whitened).real.sum(axis=1) / (np.linalg.norm(fit, axis=1) + 1e-300)
    detectors = {}
    log_rival = 0.0
    for row, name in enumerate(network.detectors):
        value, error = alone[name]
        log_rival += float(np.logaddexp(value, 0)) - math.log(2)
        detectors[name] = DetectorAlone(
            snr=snrs[row],
            log_bayes_factor=value,
            log_bayes_factor_error=error,
            sine_gaussian_snr=blip_snr(network, row),
        )
    log_coherence = together - log_rival
    state = _state(together, detectors.values(), log_coherence)
    return Coherence(
        state=state, log_bayes_factor=together, log_coherence=log_coherence, detectors=detectors, note=note
    )
