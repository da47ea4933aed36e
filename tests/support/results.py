"""Results with made-up numbers."""

import numpy as np

from psi4pe.config.priors import DISTANCE_PRIORS
from psi4pe.inference.result import Result


def made_up_result(name, log_bayes_factor, peak=0.0):
    def both(value):
        return dict.fromkeys(DISTANCE_PRIORS, value)

    return Result(
        both(log_bayes_factor), both(0.1), peak, {}, {}, name=name, waveform_count=1, effective_waveforms=both(1.0),
        whitened_fit=np.ones((1, 1), complex), matched_filter_snr=1.0,
    )  # fmt: skip
