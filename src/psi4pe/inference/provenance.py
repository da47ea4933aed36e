"""What a run or a result was made with: versions, settings, seeds and input files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import JsonValue

from psi4pe.config.black_holes import BlackHoleSettings, MassRatioPrior
from psi4pe.config.family import Interpolation, Precision
from psi4pe.config.priors import Priors
from psi4pe.config.settings import Sampler, Survey
from psi4pe.plumbing.provenance import Inputs


@dataclass(frozen=True)
class RunSettings:
    priors: Priors = field(default_factory=Priors)
    sampler: Sampler = field(default_factory=Sampler)
    template_model: str | None = None  # of one waveform, such as "psi4"
    cutoff: float | None = None  # M ω0, if that model is filtered
    survey: Survey | None = None  # if the run was a quick one
    black_holes: BlackHoleSettings | None = None
    mass_ratio_prior: MassRatioPrior | None = None
    family: Precision | None = None  # an Interpolation, if it is a catalogue's

    def to_json(self) -> dict[str, JsonValue]:
        """Return the settings as files hold them, without those that do not apply."""
        content: dict[str, JsonValue] = {}
        if self.template_model:
            content["model"] = self.template_model
            content["cutoff"] = self.cutoff
        for key in ("survey", "black_holes", "mass_ratio_prior", "family", "priors", "sampler"):
            section = getattr(self, key)
            if section is not None:
                content[key] = section.model_dump(mode="json")
        return content

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "RunSettings":
        """Return the settings that ``to_json`` gave this content for."""
        survey = content.get("survey")
        black_holes = content.get("black_holes")
        mass_ratio_prior = content.get("mass_ratio_prior")
        family = content.get("family")
        kind = Interpolation if family and "over" in family else Precision
        return cls(
            priors=Priors.model_validate(content.get("priors", {})),
            sampler=Sampler.model_validate(content.get("sampler", {})),
            template_model=content.get("model"),
            cutoff=content.get("cutoff"),
            survey=Survey.model_validate(survey) if survey else None,
            black_holes=BlackHoleSettings.model_validate(black_holes) if black_holes else None,
            mass_ratio_prior=MassRatioPrior.model_validate(mass_ratio_prior) if mass_ratio_prior else None,
            family=kind.model_validate(family) if family else None,
        )


@dataclass(frozen=True)
class Provenance:
    versions: Mapping[str, str] = field(default_factory=dict)
    settings: RunSettings = field(default_factory=RunSettings)
    seeds: Mapping[str, int] = field(default_factory=dict)  # of each run
    inputs: Inputs = field(default_factory=dict)

    def to_json(self) -> dict[str, JsonValue]:
        """Return the provenance as files hold it."""
        return {
            "versions": dict(self.versions),
            "settings": self.settings.to_json(),
            "seeds": dict(self.seeds),
            "inputs": dict(self.inputs),
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Provenance":
        """Return the provenance that ``to_json`` gave this content for."""
        settings = RunSettings.from_json(content["settings"])
        return cls(content["versions"], settings, content["seeds"], content["inputs"])
