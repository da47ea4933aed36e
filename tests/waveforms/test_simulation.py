import numpy as np
import pytest

from psi4pe.errors import InputError
from psi4pe.waveforms.simulation import Crop, Series, cropped, peak_time


def pulse(times, m=2):
    return Series(times, 0.02 * np.exp(-(((times - 200.3) / 20) ** 2) - 0.2j * m * (times - 200.3)))


EVEN = np.arange(0, 400, 0.5)


def test_uneven_steps_and_unequal_lengths_give_the_same_modes_about_the_peak():
    uneven = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.8, 600))
    series = {(2, 2): pulse(uneven), (3, 3): pulse(EVEN[50:-90], 3)}
    modes, peak = cropped(series, Crop(100, 80)), peak_time(series)
    assert peak == pytest.approx(200.3, abs=0.01)
    assert (modes.times[0], modes.times[-1]) == (-100, 80)
    np.testing.assert_allclose(modes[2, 2], pulse(modes.times + peak).values, atol=1e-7)


def test_missing_modes_are_mirrored_and_present_ones_kept():
    given = {(2, 0): pulse(EVEN, 0), (2, 2): pulse(EVEN), (2, -2): pulse(EVEN, 1), (3, 3): pulse(EVEN, 3)}
    modes = cropped(given, Crop(100, 80))
    assert modes.indices == ((2, -2), (2, 0), (2, 2), (3, -3), (3, 3))
    np.testing.assert_array_equal(modes[3, -3], -modes[3, 3].conj())
    np.testing.assert_allclose(modes[2, -2], pulse(modes.times + 200.3, 1).values, atol=1e-5)


def test_the_taper_is_a_half_hann_ramp_inside_each_end():
    modes = cropped({(2, 2): pulse(EVEN)}, Crop(40, 40, 10))
    window = (modes.tapered(10)[2, 2] / modes[2, 2]).real
    np.testing.assert_allclose(
        np.interp([-40, -35, -30, 0, 37.5, 40], modes.times, window), [0, 0.5, 1, 1, 0.146447, 0], atol=1e-6
    )


@pytest.mark.parametrize("fault", ["gap", "NaN"])
@pytest.mark.parametrize("time", [20, 150])
def test_a_gap_or_nan_matters_only_inside_the_crop(fault, time):
    times, values = pulse(EVEN)
    hit = np.abs(times - time) < 2
    series = Series(times[~hit], values[~hit]) if fault == "gap" else Series(times, np.where(hit, np.nan, values))
    if time == 20:
        np.testing.assert_allclose(cropped({(2, 2): series}, Crop(100, 80)).amplitude.max(), 0.02 * 2**0.5, rtol=1e-4)
    else:
        with pytest.raises(InputError, match=fault):
            cropped({(2, 2): series}, Crop(100, 80))


def test_a_crop_beyond_a_mode_names_that_mode():
    with pytest.raises(InputError, match=r"after_peak is 120 M, but mode \(3, 3\) has only 99"):
        cropped({(2, 2): pulse(EVEN), (3, 3): pulse(EVEN[:600], 3)}, Crop(100, 120))
