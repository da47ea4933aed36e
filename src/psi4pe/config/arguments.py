"""The arguments that several steps share, each with its help text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

from psi4pe.config.base import Count, Positive
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.settings import Survey

Output = Annotated[Path, "The file to write."]
TableFile = Annotated[Path, "The CSV file to write. Markdown, LaTeX and HTML go beside it."]
FigureFile = Annotated[Path, "The PNG file to write. A PDF goes beside it."]
Folder = Annotated[Path, "The folder to write to."]

EventFile = Annotated[Path, "An event's YAML file."]
CatalogueFile = Annotated[Path, "A catalogue's YAML file."]
Expected = Annotated[str | None, "Refuse unless the user's files and settings still have this checksum."]
DataFile = Annotated[Path, "An event's data, from the step condition."]
SourceModes = Annotated[Path, "One simulation's modes, from the step convert."]
Batches = Annotated[Sequence[Path], "The modes of simulations, from the step convert."]
Members = Annotated[Path, "The runs of all simulations or draws, from the step refine or refine-black-holes."]
RunFiles = Annotated[Sequence[Path], "Every batch of runs."]
Psds = Annotated[Sequence[Path], "The file from the step vary-psds. Without it there is no budget."]

Baseline = Annotated[BlackHoleSettings, "An entry of a study's black_holes."]
SurveyOrNone = Annotated[Survey | None, "As in a study; default: full runs, which need no refinement."]
Command = Annotated[str, "The command that makes these results, to be shown."]
Cutoffs = Annotated[Mapping[str, Positive] | None, "Each simulation's M ω0, for filtered strain."]
Numbers = Annotated[Sequence[Count], "The numbers of the draws or trials to make."]
