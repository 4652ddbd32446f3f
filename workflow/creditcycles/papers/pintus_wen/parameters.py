"""The keys of params/pintus_wen.yaml that are not parameters of model.mod."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import table
from creditcycles.papers.schema import Cost, simulation_setting


class Parameters(FileSettings):
    periods: int = simulation_setting(80, "Length of the responses", "periods", ge=1)
    exact_paths: bool = simulation_setting(
        False, "Also solve the nonlinear paths, on which the constraint may go slack", ""
    )
    seed: int = simulation_setting(0, "Seed of cc.histories, and of a method that simulates", "1", ge=0)

    @property
    def is_linear(self) -> bool:
        """The paper's own solution, in log deviations, stands for the first-order method."""
        return self.method == table.DEFAULT

    def cost(self) -> Cost:
        if not self.is_linear:
            return super().cost()
        kept = 2e-3 + 1.8e-4 * self.periods * (1 + self.exact_paths)
        return Cost(5e-4 + 0.3 * self.exact_paths + 1e-6 * self.periods, 5 + 8 * kept, kept)
