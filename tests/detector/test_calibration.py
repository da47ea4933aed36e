"""Calibration envelopes, which are synthetic here, and the curves that are drawn from them."""

import bilby
import numpy as np
import pytest

from psi4pe.detector import calibration
from psi4pe.detector.injection import gaussian_noise
from psi4pe.errors import InputError
from support import simulated

QUIET = simulated.silence(("H1", "L1"), 1024.0, (20.0, 400.0))


def test_the_curves_have_the_envelopes_median_and_width_and_other_detectors_have_none(tmp_path):
    file = simulated.write_envelope(tmp_path / "L1.txt", 0.04, 0.07, median=(1.1, -0.2))
    unmoved, curves = calibration.corrections({"L1": file}, QUIET).swapaxes(0, 1)
    assert (unmoved == 1).all()
    assert (np.abs(curves).mean(), np.angle(curves).mean()) == pytest.approx((1.1, -0.2), abs=0.008)
    assert (np.abs(curves).std(), np.angle(curves).std()) == pytest.approx((0.04, 0.07), rel=0.15)
    (finding,) = calibration.envelope_findings({"L1": file}, QUIET)
    assert str(finding).startswith("partial-calibration: H1 has no envelope")


def test_a_template_is_divided_by_the_curve_as_in_bilbys_convention_for_data(tmp_path):
    file = simulated.write_envelope(tmp_path / "H1.txt", 1e-5, 1e-5, median=(1.1, -0.2))
    priors = bilby.gw.prior.CalibrationPriorDict.from_envelope_file(file, 20, 400, 10, "H1", correction_type="data")
    spline = bilby.gw.detector.CubicSpline("recalib_H1_", 20, 400, 10)
    on_template = spline.get_calibration_factor(QUIET.grid.frequencies, **priors.sample())
    assert 1 / calibration.corrections({"H1": file}, QUIET)[0, 0] == pytest.approx(on_template, abs=1e-3)


def test_recalibrated_noise_is_as_white_as_it_was():
    noise = gaussian_noise(QUIET, 1)
    correction = np.broadcast_to(1.3 * np.exp(0.4j), noise.psd.shape)
    assert calibration.recalibrated(noise, correction).whitened == pytest.approx(noise.whitened * np.exp(0.4j))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[rows[:, 0] > 30], r"covers 3\d.* but the band is 20 to 400 Hz"),
        (lambda rows: rows[rows[:, 0] < 300], "but the band is 20 to 400 Hz"),
        (lambda rows: rows[:, :3], "has 3 columns"),
        (lambda rows: rows[:, [0, 1, 2, 5, 6, 3, 4]], "does not lie between"),
        (lambda rows: rows * [1, 100, 1, 100, 1, 100, 1], "not percentages"),
        (lambda rows: rows * [1, 1, 57.3, 1, 57.3, 1, 57.3], "radians"),
        (lambda rows: np.vstack([rows, rows[-1]]), "each frequency once"),
    ],
)
def test_a_faulty_envelope_is_refused_by_name(tmp_path, change, message):
    file = simulated.write_envelope(tmp_path / "H1.txt", 0.05, 0.05)
    np.savetxt(file, change(np.loadtxt(file)))
    with pytest.raises(InputError, match=f"H1.txt.*{message}"):
        calibration.envelope_findings({"H1": file}, QUIET)
