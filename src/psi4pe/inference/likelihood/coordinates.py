"""The sampling coordinates, in which the prior is uniform on the unit cube.

They are chosen so that the signal in the most sensitive detector, which comes first, does not
depend on the sky position. That removes the strongest correlations from the posterior.

====================  =====================================================================
MASS                  total mass
TIME                  arrival at the first detector, wrapped so that the geocentre time
                      stays inside its prior
SKY_POLAR             cosine of the angle from the baseline of the first two detectors
SKY_AZIMUTH           angle round that baseline, from the plane of the detectors
INCLINATION           cos²(ι/2)
AZIMUTH               the observer's azimuth in the source frame
POLARISATION          the argument of F₊ + i F× in the first detector
====================  =====================================================================
"""

import functools
from dataclasses import dataclass

import numpy as np

from psi4pe.config.settings import Priors
from psi4pe.detector.geometry import response, sidereal_angle, site
from psi4pe.inference.likelihood import kernel
from psi4pe.plumbing.arrays import Array, Real


@functools.cache
def network_frame(detectors: tuple[str, ...]) -> Real:
    """Return the axes of the detectors' own frame as rows, in Earth-fixed components."""
    positions = [site(detector)[0] for detector in detectors[:3]]
    candidates = [position - positions[0] for position in positions[1:]]
    if len(positions) == 2:
        candidates.append(np.cross(positions[0], positions[1]))
    # QR keeps the first two directions, and completes them whatever is missing or parallel.
    (z, x, y) = np.linalg.qr(np.array([*candidates, *np.eye(3)][:3]).T)[0].T
    return np.array([x, y * np.sign(np.cross(z, x) @ y), z])


def sky_position(frame: Real, polar: Real, azimuth: Real) -> tuple[Real, Real]:
    """Return the Earth-fixed longitude and the declination at SKY_POLAR and SKY_AZIMUTH.

    This map is the prior on the sky for every fast route: uniform coordinates give isotropic positions.
    """
    sine = 2 * np.sqrt(polar * (1 - polar))
    around = 2 * np.pi * azimuth
    x, y, z = frame.T @ np.array([sine * np.cos(around), sine * np.sin(around), 2 * polar - 1])
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


@dataclass(frozen=True)
class Coordinates:
    detectors: tuple[str, ...]  # most sensitive first
    gps: float
    priors: Priors

    @property
    def frame(self) -> Real:
        return network_frame(self.detectors)

    def sites(self) -> Array:
        """Return for each detector its position and the six entries of its tensor, in the network's frame."""
        frame = self.frame
        rows = []
        for detector in self.detectors:
            position, tensor = site(detector)
            turned = frame @ tensor @ frame.T
            rows.append([*(frame @ position), *turned[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]])
        return np.array(rows, np.float32)

    def _offsets(self, times: Real, delays: Real) -> Real:
        """Return times at the Earth's centre, from gps."""
        width = 2 * self.priors.time_window
        return ((times - delays / width) % 1 - 0.5) * width

    def at_gps_times(self, points: Array) -> Array:
        """Return the points moved to times that a GPS number can hold. Those lie a quarter of a microsecond apart."""
        u = np.array(points, float).T
        _, delays = response(self.detectors[0], *sky_position(self.frame, u[kernel.SKY_POLAR], u[kernel.SKY_AZIMUTH]))
        offsets = self._offsets(u[kernel.TIME], delays)
        rounding = (self.gps + offsets) - self.gps - offsets
        u[kernel.TIME] = np.clip(u[kernel.TIME] + rounding / (2 * self.priors.time_window), 0, 1)
        return u.T

    def parameters(self, points: Array) -> dict[str, Real]:
        """bilby's parameters, all but the distance, for points of shape (n, 7)."""
        u = np.asarray(points, float).T
        longitude, dec = sky_position(self.frame, u[kernel.SKY_POLAR], u[kernel.SKY_AZIMUTH])
        pattern, delay = response(self.detectors[0], longitude, dec)
        offset = self._offsets(u[kernel.TIME], delay)
        low, high = self.priors.total_mass
        return {
            "total_mass": low + (high - low) * u[kernel.MASS],
            "theta_jn": np.arccos(2 * u[kernel.INCLINATION] - 1),
            "phase": (np.pi / 2 - 2 * np.pi * u[kernel.AZIMUTH]) % (2 * np.pi),
            "ra": (longitude + sidereal_angle(self.gps, offset)) % (2 * np.pi),
            "dec": dec,
            "psi": (np.angle(pattern) / 2 - np.pi * u[kernel.POLARISATION]) % np.pi,
            "geocent_time": self.gps + offset,
        }
