"""Whether a sum over runs misses what lies between them."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from psi4pe.config.subset import Mixture, numeric_columns
from psi4pe.detector.network import Network
from psi4pe.errors import Finding
from psi4pe.inference.run import SIGNAL, Run
from psi4pe.interpolation.mismatch import mismatch
from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS

# Runs that differ by an SNR of s lie s standard deviations apart, and a sum over a Gaussian at such steps errs by up
# to 2 exp(−2π²/s²). At this SNR that is a fifth.
_RESOLVED = 3.0
_FEWEST_RUNS = 3
_NEAREST = 24


def _neighbours(points: Real, row: int) -> list[int]:
    """Return the rows next to one: those with no third point that is nearer to both."""
    distances = np.linalg.norm(points - points[row], axis=1)
    nearest = np.argsort(distances)[:_NEAREST]
    found = []
    for other in nearest[distances[nearest] > 0]:
        from_other = np.linalg.norm(points[nearest] - points[other], axis=1)
        if np.maximum(distances[nearest], from_other).min() > (1 - 1e-9) * distances[other]:
            found.append(int(other))
    return found


def _gain(network: Network, total_mass: float, omega: Real) -> Real:
    """Return the factor that whitens ψ4 at each M ω, up to a constant."""
    frequencies = network.grid.frequencies
    whitener = np.linalg.norm(network.second_differenced().whitener, axis=0)
    wanted = omega / (2 * np.pi * total_mass * SOLAR_MASS_SECONDS)
    return np.interp(wanted, frequencies, whitener / whitener.max(), left=0, right=0)


def _snr_of_difference(best: Run, best_modes: Modes, other: Run, other_modes: Modes, network: Network) -> float:
    """Return the lesser of two bounds: between the runs' best fits, and between their modes at one mass."""
    ours = network.whitened_signal(best.template(best_modes), best.best_fit)
    theirs = network.whitened_signal(other.template(other_modes), other.best_fit)
    at_one_mass = mismatch(best_modes, other_modes, partial(_gain, network, best.best_fit["total_mass"]))
    return float(min(np.linalg.norm(ours - theirs), np.sqrt(2 * at_one_mass) * np.linalg.norm(ours)))


def sparseness_findings(
    runs: Mapping[str, Run], mixture: Mixture, modes: Mapping[str, Modes], network: Network
) -> list[Finding]:
    """Return a warning if the data can tell the best run from one next to it among the catalogue's parameters."""
    names = list(mixture.weights)
    columns = numeric_columns([mixture.parameters.get(name, {}) for name in names])
    varying = {name: values for name, values in columns.items() if np.ptp(values)}
    best = max(names, key=lambda name: runs[name].evidence.value)
    if len(names) < _FEWEST_RUNS or not varying or runs[best].evidence.value < SIGNAL:
        return []
    points = np.column_stack([values / np.ptp(values) for values in varying.values()])
    snrs = {}
    for row in _neighbours(points, names.index(best)):
        other = names[row]
        snrs[other] = _snr_of_difference(runs[best], modes[best], runs[other], modes[other], network)
    if max(snrs.values(), default=0.0) < _RESOLVED:
        return []
    furthest = max(snrs, key=snrs.__getitem__)
    over = f"{{over: [{', '.join(varying)}]}}"
    if len(varying) > 1:
        over = f"{{over: [...]}} with those of {', '.join(varying)} that define it"
    text = (
        f"the runs are further apart than these data resolve: the best, {best}, and its neighbour {furthest} differ by "
        f"an SNR of {snrs[furthest]:.1f}. So ln B depends on where the runs happen to lie, which is not in its error. "
        f"If they form a family, give it interpolate: {over}, or add runs between."
    )
    return [Finding("sparse-catalogue", text)]
