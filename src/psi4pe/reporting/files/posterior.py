"""A posterior as a table with bilby's column names, and back."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from psi4pe.inference.result import Result
from psi4pe.plumbing.arrays import Array


def posterior_table(result: Result) -> pd.DataFrame:
    """Return the samples. pesummary takes ``inclination`` for ``iota``, so the tables' folded one has another name."""
    posterior = pd.DataFrame(result.samples)
    posterior["folded_inclination"] = posterior["inclination"]
    posterior["inclination"] = posterior.get("iota", posterior["theta_jn"])
    return posterior


def stored_samples(columns: Mapping[str, Sequence[float | str]]) -> dict[str, Array]:
    """Return the samples behind the posterior of a bilby result that psi4pe wrote, of any format version."""
    samples = {name: np.array(values) for name, values in columns.items()}
    if "folded_inclination" in samples:  # in version 1, inclination itself is folded
        samples["inclination"] = samples.pop("folded_inclination")
    # These two were added for other programs.
    samples.pop("log_prior", None)
    if "mass_ratio" in samples and np.isnan(samples["mass_ratio"]).all():
        del samples["mass_ratio"]
    return samples
