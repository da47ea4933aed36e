"""ψ4 from strain: its second derivative, which needs no cutoff."""

import numpy as np
from scipy.interpolate import make_interp_spline

from psi4pe.plumbing.arrays import Complex, Real
from psi4pe.waveforms.simulation import Series, gaps

_DEGREE = 7
# In M. A finer step would only magnify the noise in the last digits.
_FINEST_STEP = 0.25
_COARSEST_STEP = 1.0


def second_derivative(times: Real, values: Complex, grid: Real) -> Complex:
    """Return it at the even times of ``grid``. Moving onto that first keeps noise between them from aliasing."""
    on_grid = make_interp_spline(times, values, k=_DEGREE)(grid)
    return np.asarray(make_interp_spline(grid, on_grid, k=_DEGREE)(grid, 2))


def _of_stretch(times: Real, values: Complex) -> Series:
    """Return the second derivative of samples with no gap. It is NaN if they hold any, or are too few."""
    if len(times) > _DEGREE and np.isfinite(values).all():
        step = np.clip(np.quantile(np.diff(times), 0.05), _FINEST_STEP, _COARSEST_STEP)
        grid = np.linspace(times[0], times[-1], round((times[-1] - times[0]) / step) + 1)
        if len(grid) > _DEGREE:
            return Series(grid, second_derivative(times, values, grid))
    return Series(times, np.full(len(times), np.nan, complex))


def psi4_of(strain: Series) -> Series:
    """r M ψ4 from r h / M, against t/M. Gaps and NaN stay where they are, for the crop to judge."""
    finite = np.isfinite(strain.values)
    changes = np.flatnonzero(finite[1:] != finite[:-1])
    cuts = np.union1d(gaps(strain.times, 0, len(strain.times)), changes).astype(int) + 1
    stretches = list(map(_of_stretch, np.split(strain.times, cuts), np.split(strain.values, cuts)))
    times, values = zip(*stretches, strict=True)
    return Series(np.concatenate(times), np.concatenate(values))
