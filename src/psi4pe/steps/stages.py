"""Which steps there are, found without importing them: most import libraries that take seconds."""

import ast
import functools
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from psi4pe.errors import InputError, suggestion

# The modules whose public functions are steps, if they return nothing.
_MODULES = (
    "steps.download",
    "steps.prepare",
    "steps.inject",
    "steps.sample",
    "steps.baseline",
    "steps.combine",
    "steps.examine",
    "reporting.injection_tables",
    "reporting.event_tables",
    "reporting.notes_tables",
    "reporting.figures.formalism_figures",
    "reporting.injection_figures",
    "reporting.event_figures",
    "reporting.verdicts",
    "reporting.check_tables",
    "reporting.report",
    "reporting.files.comparison",
    "reporting.boson_mass",
    "reporting.files.bilby_result",
    "steps.reports.verify",
    "validation.engine_trials",
    "validation.black_hole_trials",
    "validation.check_trials",
    "validation.engine_tables",
    "validation.black_hole_tables",
    "validation.check_tables",
)
_PACKAGE = Path(__file__).parents[1]


class Step(NamedTuple):
    module: str
    function: str
    summary: str

    def load(self) -> Callable[..., None]:
        """Import the step's module, and return its function."""
        return pkgutil.resolve_name(f"{self.module}:{self.function}")


def _steps_in(module: str) -> list[Step]:
    file = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    found = []
    for node in ast.parse(file.read_bytes()).body:
        if not isinstance(node, ast.FunctionDef) or node.name.startswith("_"):
            continue
        returns_nothing = isinstance(node.returns, ast.Constant)
        if returns_nothing:
            docstring = ast.get_docstring(node) or ""
            found.append(Step(f"psi4pe.{module}", node.name, docstring.partition("\n")[0]))
    return found


@functools.cache
def steps() -> dict[str, Step]:
    """Return every step, by the name that ``psi4pe step`` knows it by."""
    by_name = {}
    for module in _MODULES:
        for step in _steps_in(module):
            by_name[step.function.replace("_", "-")] = step
    return by_name


def find(name: str) -> Step:
    """Return the step of this name, or raise an InputError that suggests another."""
    if name not in steps():
        raise InputError(f"there is no step '{name}'. {suggestion(name, steps())}")
    return steps()[name]
