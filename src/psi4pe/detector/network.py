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
        """These detectors, in this order."""
        rows = [self.detectors.index(d) for d in detectors]
        own = tuple(g for g in self.gates if g.detector in detectors)
        return replace(self, detectors=tuple(detectors), series=self.series[rows], psd=self.psd[rows], gates=own)

    def centred_on(self, gps: float) -> "Network":
        """The same data and gates, with another GPS time for the priors and the plots to count from."""
        shift = gps - self.gps
        moved = tuple(Gate(gate.detector, gate.start - shift, gate.end - shift) for gate in self.gates)
        return replace(self, gps=gps, gates=moved)

    def second_differenced(self) -> "Network":
        if self.differenced:
            return self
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
            new, old = (formalism.second_difference_response(grid.frequencies, g.dt) for g in (grid, self.grid))
            gain = new / old
        return replace(self, grid=grid, series=grid.to_time(self.spectrum * gain), psd=self.psd * gain**2)

    def matching(self, template: Template) -> "Network":
        """These data in the form that ``template`` describes."""
        if self.differenced and not template.differenced:
            raise ValueError(f"a {template.model} template cannot describe second-differenced data")
        return self.second_differenced() if template.differenced else self

    @property
    def times(self) -> Real:
        """Of the samples, in seconds from ``gps``."""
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
        """Less what the gates hide."""
        whitened = spectrum * self.whitener
        for row, directions in self.gated.items():
            whitened[row] = gates.without(whitened[row], directions)
        return whitened

    @functools.cached_property
    def whitened(self) -> Complex:
        return self.whiten(self.spectrum)

    def in_gates(self, detector: str, times: Real, margin: float = 0.0) -> Array:
        """Whether each of these times from ``gps`` lies in one of a detector's gates, or that near one."""
        spans = [(gate.start - margin, gate.end + margin) for gate in self.gates if gate.detector == detector]
        return np.any([np.zeros(len(times), bool), *((times >= start) & (times <= end) for start, end in spans)], 0)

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
        source = (parameters[name] for name in ("total_mass", "luminosity_distance", "theta_jn", "phase"))
        return self.projected(template.polarisations(self.grid, *source), parameters)

    def projected(self, polarisations: Complex, parameters: Parameters) -> Complex:
        """The same, from the spectra of plus and cross with the peak at t = 0."""
        p = parameters
        plus, cross = polarisations
        longitude = p["ra"] - sidereal_angle(self.gps, p["geocent_time"] - self.gps)
        rows = []
        for detector in self.detectors:
            pattern, delay = response(detector, longitude, np.asarray(p["dec"]))
            pattern = pattern * np.exp(-2j * p["psi"])
            arrival = (p["geocent_time"] - self.start_time) + delay
            shift = np.exp(-2j * np.pi * arrival * self.grid.frequencies)
            rows.append((pattern.real * plus + pattern.imag * cross) * shift)
        return np.array(rows)

    def whitened_signal(self, template: Template, parameters: Parameters) -> Complex:
        """Comparable with ``whitened``, whether the template is strain or its second difference."""
        data = self.matching(template)
        return data.whiten(data.signal(template, parameters))

    def optimal_snr(self, template: Template, parameters: Parameters) -> float:
        return float(np.linalg.norm(self.whitened_signal(template, parameters)))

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
            **({"gates": self.gates} if self.gates else {}),
        }
        return Record(meta | extra, {"series": self.series, "psd": self.psd})

    @classmethod
    def from_record(cls, record: Record) -> "Network":
        meta, arrays = record
        grid = Grid(meta["duration"], meta["sampling_frequency"], (meta["band"][0], meta["band"][1]))
        place = tuple(meta["detectors"]), meta["gps"], meta["start_time"], grid
        gated = tuple(Gate(*each) for each in meta.get("gates", ()))
        return cls(*place, arrays["series"], arrays["psd"], meta["differenced"], gated)
