"""The r-Pareto model takes a covariate from a file, and a start from the selected episode."""

from pathlib import Path

from stormlift.components.storms.sidebar.file_and_start import FileAndStart
from stormlift.components.storms.state import StormsState
from stormlift.engine.io.inputs.covariate import read_covariate


class ModelInputs(FileAndStart):
    file_setting, start_setting = "pareto_covariate", "pareto_start"

    def __init__(self, state: StormsState) -> None:
        super().__init__(state, "covariate", "Covariate (CSV)", [".csv", ".tsv", ".txt", ".xlsx"])

    def read(self, files: list[Path]) -> object:
        return read_covariate(files[0])

    def help_text(self, given: object) -> str:
        if given:
            return "The chance of a storm follows the series given."
        return "Columns date and value: a series that the chance of a storm may follow."
