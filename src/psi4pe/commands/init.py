"""``psi4pe init``: a ready workflow in a folder of the user's."""

from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing import scaffold
from psi4pe.plumbing.files import write_bytes, write_json

_EXAMPLE = (
    "config/config.yaml",
    "config/studies/demo.yaml",
    "config/events/simulated.yaml",
    "config/catalogues/synthetic.yaml",
    "config/catalogues/synthetic.csv",
)
_EVERYTHING = ("config", "results/reference")
_README = Path(__file__).with_name("project_readme.md")


def init(folder: Path, full: bool = False) -> None:
    """Write the rules and one example, or with ``full`` all of psi4pe's own studies and its validation."""
    rules = rule_files(with_validation=full)
    settings = _EVERYTHING if full else _EXAMPLE
    files = rules | scaffold.contents("profiles", "slurm", *settings)
    present = [name for name in files if (folder / name).exists()]
    changed = [str(folder / name) for name in present if (folder / name).read_bytes() != files[name]]
    if changed:
        raise InputError(
            f"{', '.join(changed[:5])} would be overwritten, so nothing was written. Choose another folder, "
            "or bring this one's rules up to date with psi4pe upgrade."
        )
    for name in files.keys() - present:
        write_bytes(folder / name, files[name])
    if not (folder / "README.md").exists():
        write_bytes(folder / "README.md", _README.read_bytes())
    record_rules(folder, rules)
    print(f"Wrote a workflow to {folder}. Go there and run snakemake to build the demo.")


def rule_files(with_validation: bool) -> dict[str, bytes]:
    """Return the Snakefile and all under ``workflow/``, by path."""
    files = scaffold.contents("Snakefile", "workflow")
    if with_validation:
        return files
    return {name: content for name, content in files.items() if not name.startswith("workflow/rules/validation")}


def record_rules(folder: Path, rules: dict[str, bytes]) -> None:
    """Note what was written, so that an upgrade can tell psi4pe's text from the user's."""
    stamps = {name: [scaffold.stamp(content)] for name, content in rules.items()}
    write_json(folder / scaffold.RECORD, {"format_version": 1, "files": stamps})
