"""One conditioned segment from each detector, and the likelihood computed directly on it."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from psi4pe import formalism
from psi4pe.detector import gates
from psi4pe.detector.gates import Gate
from psi4pe.detector.geometry import response, sidereal_angle
from psi4pe.plumbing.arrays import Array, Complex, Real
from psi4pe.plumbing.store import Record
from psi4pe.waveforms.template import Grid, Template

Parameters = Mapping[str, float]


@dataclass(frozen=True)
class Network:
    """Windowed data and their PSDs: strain, or its second difference where ``differenced``."""

    detectors: tuple[str, ...]
    gps: float
    start_time: float
    grid: Grid
    series: Real  # (detectors, samples)
    psd: Real  # (detectors, frequencies in the band)
    differenced: bool = False
    gates: tuple[Gate, ...] = ()  # ``series`` and ``spectrum`` still hold what lies in them; nothing whitened does

    def only(self, detectors: Sequence[str]) -> "Network":
        """Return the network of these detectors, in this order."""
        rows = [self.detectors.index(detector) for detector in detectors]
        own = tuple(gate for gate in self.gates if gate.detector in detectors)
        return replace(self, detectors=tuple(detectors), series=self.series[rows], psd=self.psd[rows], gates=own)

    def centred_on(self, gps: float) -> "Network":
        """The same data and gates, with another GPS time for the priors and the plots to count from."""
        shift = gps - self.gps
        moved = tuple(Gate(gate.detector, gate.start - shift, gate.end - shift) for gate in self.gates)
        return replace(self, gps=gps, gates=moved)

    def second_differenced(self) -> "Network":
        return self if self.differenced else self._second_difference

    @functools.cached_property
    def _second_difference(self) -> "Network":
        return replace(
            self,
            series=formalism.second_difference(self.series, self.grid.dt),
            psd=formalism.psi4_psd(self.psd, self.grid.frequencies, self.grid.dt),
            differenced=True,
        )

    def downsampled(self) -> "Network":
        """The same band at a sampling rate just above twice its top, which changes no inner product."""
        size = 2 * fft.next_fast_len(math.ceil(1.25 * self.grid.bins.stop), real=True)
        if size >= self.grid.size:
            return self
        grid = replace(self.grid, sampling_frequency=size / self.grid.duration)
        gain = np.ones(1)
        if self.differenced:
            new_response = formalism.second_difference_response(grid.frequencies, grid.dt)
            old_response = formalism.second_difference_response(grid.frequencies, self.grid.dt)
            gain = new_response / old_response
        return replace(self, grid=grid, series=grid.to_time(self.spectrum * gain), psd=self.psd * gain**2)

    def matching(self, template: Template) -> "Network":
        """These data in the form that ``template`` describes."""
        if self.differenced and not template.differenced:
            raise ValueError(f"a {template.model} template cannot describe second-differenced data")
        return self.second_differenced() if template.differenced else self

    @property
    def times(self) -> Real:
        """The times of the samples, in seconds from ``gps``."""
        return self.start_time - self.gps + np.arange(self.grid.size) * self.grid.dt

    @functools.cached_property
    def spectrum(self) -> Complex:
        return np.fft.rfft(self.series)[:, self.grid.bins] * self.grid.dt

    @functools.cached_property
    def whitener(self) -> Real:
        """w(f) such that ⟨a|b⟩ = Re Σ (w a)* (w b).

        For differenced data it is negative, as the response of δ² is, so that whitened Ψ4 and
        whitened strain are equal and not opposite.
        """
        return (-1 if self.differenced else 1) * np.sqrt(4 / (self.grid.duration * self.psd))

    @functools.cached_property
    def gated(self) -> dict[int, Complex]:
        """For the row of each detector that has gates, the whitened directions that they remove."""
        lead = self.gps - self.start_time
        found = {}
        response = formalism.second_difference_response(self.grid.frequencies, self.grid.dt) if self.differenced else 1
        for row, detector in enumerate(self.detectors):
            spans = [(lead + gate.start, lead + gate.end) for gate in self.gates if gate.detector == detector]
            if spans:
                found[row] = gates.subspace(self.grid, self.whitener[row] * response, spans)
        return found

    def whiten(self, spectrum: Complex) -> Complex:
        """Return a spectrum divided by the noise amplitude, with any gated stretches projected out.

        Both have the shape (detectors, frequencies in the band).
        """
        whitened = spectrum * self.whitener
        for row, directions in self.gated.items():
            whitened[row] = gates.without(whitened[row], directions)
        return whitened

    @functools.cached_property
    def whitened(self) -> Complex:
        return self.whiten(self.spectrum)

    def in_gates(self, detector: str, times: Real, margin: float = 0.0) -> Array:
        """Whether each of these times from ``gps`` lies in one of a detector's gates, or that near one."""
        inside = np.zeros(len(times), bool)
        for gate in self.gates:
            if gate.detector == detector:
                inside |= (times >= gate.start - margin) & (times <= gate.end + margin)
        return inside

    @property
    def log_noise_evidence(self) -> float:
        return -float(np.linalg.norm(self.whitened) ** 2) / 2

    def whitened_series(self, spectrum: Complex) -> Real:
        """A whitened time series, in units of the standard deviation of noise in the band."""
        scale = self.grid.duration / (2 * np.sqrt(len(self.grid.frequencies)))
        return self.grid.to_time(spectrum * self.whitener) * scale

    def signal(self, template: Template, parameters: Parameters) -> Complex:
        """The spectrum of a source in each detector, shape (detectors, frequencies)."""
        if template.differenced != self.differenced:
            raise ValueError(f"a {template.model} template does not match these data; use matching()")
        polarisations = template.polarisations(
            self.grid,
            parameters["total_mass"],
            parameters["luminosity_distance"],
            parameters["theta_jn"],
            parameters["phase"],
        )
        return self.projected(polarisations, parameters)

    def projected(self, polarisations: Complex, parameters: Parameters) -> Complex:
        """Return the spectrum in each detector, from the spectra of plus and cross with the peak at t = 0."""
        plus, cross = polarisations
        longitude = parameters["ra"] - sidereal_angle(self.gps, parameters["geocent_time"] - self.gps)
        rows = []
        for detector in self.detectors:
            pattern, delay = response(detector, longitude, np.asarray(parameters["dec"]))
            pattern = pattern * np.exp(-2j * parameters["psi"])
            arrival = (parameters["geocent_time"] - self.start_time) + delay
            shift = np.exp(-2j * np.pi * arrival * self.grid.frequencies)
            rows.append((pattern.real * plus + pattern.imag * cross) * shift)
        return np.array(rows)

    def whitened_signal(self, template: Template, parameters: Parameters) -> Complex:
        """Return a source's whitened spectra, which are alike for strain and for its second difference."""
        data = self.matching(template)
        return data.whiten(data.signal(template, parameters))

    def optimal_snr(self, template: Template, parameters: Parameters) -> float:
        return float(np.linalg.norm(self.whitened_signal(template, parameters)))

    def average_power(self, template: Template, total_mass: float) -> float:
        """Return the squared SNR averaged over orientations, up to a factor that all templates share."""
        weight = (self.matching(template).whitener ** 2).sum(axis=0)
        mode_powers = np.abs(template.spectra(total_mass, self.grid)) ** 2 @ weight
        return float(mode_powers.sum())

    def log_likelihood_ratio(self, template: Template, parameters: Parameters) -> float:
        """⟨d|h⟩ − ⟨h|h⟩/2, summed over frequency with no table and nothing marginalised."""
        signal = self.whitened_signal(template, parameters)
        return float(np.vdot(signal, self.whitened - signal / 2).real)

    def to_record(self, **extra: Any) -> Record:
        meta = {
            "detectors": self.detectors,
            "gps": self.gps,
            "start_time": self.start_time,
            "duration": self.grid.duration,
            "sampling_frequency": self.grid.sampling_frequency,
            "band": self.grid.band,
            "differenced": self.differenced,
        }
        if self.gates:
            meta["gates"] = self.gates
        return Record(meta | extra, {"series": self.series, "psd": self.psd})

    @classmethod
    def from_record(cls, record: Record) -> "Network":
        meta, arrays = record
        grid = Grid(meta["duration"], meta["sampling_frequency"], (meta["band"][0], meta["band"][1]))
        return cls(
            detectors=tuple(meta["detectors"]),
            gps=meta["gps"],
            start_time=meta["start_time"],
            grid=grid,
            series=arrays["series"],
            psd=arrays["psd"],
            differenced=meta["differenced"],
            gates=tuple(Gate(*each) for each in meta.get("gates", ())),
        )
