"""Which steps there are, found without importing them: most import libraries that take seconds."""

import ast
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from psi4pe.errors import InputError, suggestion


class Step(NamedTuple):
    module: str
    function: str
    summary: str

    def load(self) -> Callable[..., None]:
        return getattr(_imported(self.module.rpartition(".")[2]), self.function)


@functools.cache
def steps() -> dict[str, Step]:
    """The public functions that return nothing, in the modules that ``_imported`` lists."""
    imports = (node for node in ast.walk(ast.parse(inspect.getsource(_imported))) if isinstance(node, ast.ImportFrom))
    return {
        node.name.replace("_", "-"): Step(module, node.name, (ast.get_docstring(node) or "").partition("\n")[0])
        for module in (f"{each.module}.{each.names[0].name}" for each in imports)
        for node in ast.parse(Path(__file__).parents[2].joinpath(module.replace(".", "/") + ".py").read_bytes()).body
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_" and isinstance(node.returns, ast.Constant)
    }


def find(name: str) -> Step:
    if name not in steps():
        raise InputError(f"there is no step '{name}'. {suggestion(name, steps())}")
    return steps()[name]


def _imported(stage: str) -> ModuleType:
    module: ModuleType
    match stage:
        case "download":
            from psi4pe.steps import download as module
        case "prepare":
            from psi4pe.steps import prepare as module
        case "inject":
            from psi4pe.steps import inject as module
        case "sample":
            from psi4pe.steps import sample as module
        case "baseline":
            from psi4pe.steps import baseline as module
        case "black_hole_trials":
            from psi4pe.steps import black_hole_trials as module
        case "combine":
            from psi4pe.steps import combine as module
        case "examine":
            from psi4pe.steps import examine as module
        case "trials":
            from psi4pe.steps import trials as module
        case "check_trials":
            from psi4pe.steps import check_trials as module
        case "check_validation":
            from psi4pe.reporting import check_validation as module
        case "injection_tables":
            from psi4pe.reporting import injection_tables as module
        case "event_tables":
            from psi4pe.reporting import event_tables as module
        case "notes_tables":
            from psi4pe.reporting import notes_tables as module
        case "formalism_figures":
            from psi4pe.reporting import formalism_figures as module
        case "injection_figures":
            from psi4pe.reporting import injection_figures as module
        case "event_figures":
            from psi4pe.reporting import event_figures as module
        case "verdicts":
            from psi4pe.reporting import verdicts as module
        case "check_tables":
            from psi4pe.reporting import check_tables as module
        case "report":
            from psi4pe.reporting import report as module
        case "comparison":
            from psi4pe.reporting import comparison as module
        case "boson_mass":
            from psi4pe.reporting import boson_mass as module
        case "black_hole_validation":
            from psi4pe.reporting import black_hole_validation as module
        case "bilby_result":
            from psi4pe.reporting import bilby_result as module
        case "validation":
            from psi4pe.reporting import validation as module
        case "verify":
            from psi4pe.reporting import verify as module
    return module
