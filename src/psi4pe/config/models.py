"""The names of the waveform models, and how studies pair them."""

from typing import Literal

TemplateModel = Literal["psi4", "h-ffi", "d2h-ffi", "h-no-filter", "d2h-no-filter"]
Formalism = Literal["psi4", "ffi", "no-filter"]

DEFAULT_CUTOFF = 0.27
FORMALISM_MODELS: dict[Formalism, TemplateModel] = {"psi4": "psi4", "ffi": "h-ffi", "no-filter": "h-no-filter"}
# (injection, template), in the order of the paper's Table I.
TABLE_I_PAIRS: tuple[tuple[TemplateModel, TemplateModel], ...] = (
    ("psi4", "psi4"),
    ("psi4", "d2h-no-filter"),
    ("d2h-no-filter", "d2h-no-filter"),
    ("h-no-filter", "h-no-filter"),
    ("psi4", "d2h-ffi"),
    ("d2h-ffi", "d2h-ffi"),
    ("h-ffi", "h-ffi"),
)


def is_differenced(model: str) -> bool:
    """Whether a model is compared with second-differenced data rather than with strain."""
    return model == "psi4" or model.startswith("d2h")


def is_filtered(model: str) -> bool:
    return model.endswith("ffi")
