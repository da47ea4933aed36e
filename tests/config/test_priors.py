"""What a user may write for a prior, and what bilby's priors become."""

import math

import bilby
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import psi4pe
from psi4pe.config.priors import Priors, described, span_of, within
from psi4pe.errors import InputError


@pytest.mark.parametrize("fixed", [2500, "2500", [2500, 2500], np.float64(2500), np.array([2500, 2500])], ids=repr)
def test_a_number_or_equal_limits_fix_a_parameter(fixed):
    priors = psi4pe.Priors(luminosity_distance=fixed)
    assert priors.luminosity_distance == (2500, 2500)
    assert described(priors) == ["luminosity_distance fixed at 2500 Mpc"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ra": 192.4}, "ra: give radians"),
        ({"dec": [-2, 0]}, "dec: give radians"),
        ({"ra": [6, 0.3]}, "To cross zero, start below it"),
        ({"theta_jn": [1, 0.5]}, "theta_jn: .* low < high"),
        ({"total_mass": 0}, "total_mass: .* greater than 0"),
        ({"luminosity_distance": math.nan}, "luminosity_distance"),
        ({"geocent_time": 0.02}, "geocent_time: give GPS seconds"),
        ({"geocent_time": 1.2e9, "time_window": 0.2}, "keep one"),
        ({"total_mass": bilby.core.prior.Gaussian(10, 50)}, "total_mass: 42% of this prior lies outside"),
        ({"dec": bilby.core.prior.Constraint(0, 1)}, "dec: give a density"),
    ],
)
def test_a_prior_with_no_support_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        psi4pe.Priors(**given)


@pytest.mark.parametrize(
    ("parameter", "theirs"),
    [
        ("total_mass", bilby.core.prior.LogUniform(60, 400)),
        ("total_mass", bilby.core.prior.Gaussian(250, 12)),
        ("luminosity_distance", bilby.core.prior.PowerLaw(2, 100, 5000)),
        ("dec", bilby.core.prior.TruncatedGaussian(0.6, 0.05, 0.3, 0.9)),
        ("ra", bilby.core.prior.Gaussian(0.05, 0.1)),
        ("theta_jn", bilby.core.prior.Uniform(0.2, 2.0)),
    ],
    ids=lambda each: each if isinstance(each, str) else type(each).__name__,
)
def test_a_bilby_prior_keeps_its_quantiles_in_a_file(parameter, theirs):
    stored = Priors(**{parameter: theirs}).model_dump_json()
    shares = np.linspace(0.02, 0.98, 25)
    ours = np.sort(span_of(Priors.model_validate_json(stored), parameter).quantile(shares))
    expected = theirs.rescale(shares)
    assert ours == pytest.approx(expected, abs=1e-3 * np.ptp(expected))


def test_bilbys_usual_priors_are_plain_limits():
    core = bilby.core.prior
    priors = Priors(total_mass=core.Uniform(80, 300), theta_jn=core.Sine(), ra=core.DeltaFunction(1.5))
    assert priors == Priors(total_mass=(80, 300), ra=1.5)


@given(st.floats(-3, 3), st.floats(0, 3), st.floats(-20, 20))
def test_any_right_ascension_is_moved_into_a_range_that_may_hold_zero(low, width, ra):
    moved = within(Priors(ra=(low, low + width)), 0.0, {"ra": np.array([ra])})["ra"][0]
    assert 0 <= moved <= 2 * math.pi
    assert math.cos(moved - low - width / 2) >= math.cos(width / 2) - 1e-9
    if math.cos(ra - low - width / 2) > math.cos(width / 2):
        assert math.cos(moved - ra) == pytest.approx(1)
