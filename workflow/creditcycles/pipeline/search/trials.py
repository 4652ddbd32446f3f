"""The points that a search tries. Each is solved once, reported, and written down so that the search can resume."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr

from creditcycles.config import casting
from creditcycles.config.targets import results_asked_for, section_of
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.labels import Variables, axis, quantity
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.search.measuring import SIMULATED_HISTORIES, SIMULATED_PERIODS, Gauge
from creditcycles.pipeline.stages import FindStages, run_stage
from creditcycles.words import listed

Say = Callable[[str], None]
OF_THE_KEY = "those of the parameter"
_ON_AN_EDGE = 1e-3  # as a share of a range


class Notebook(Protocol):
    """Texts that outlive the process. A search is deterministic, so with these it retraces its steps at no cost."""

    def get(self, point: str) -> str | None: ...

    def put(self, point: str, outcome: str) -> None: ...


class Watch(NamedTuple):
    """Who hears of a search's progress, and where it is written down."""

    say: Say
    notebook: Notebook | None = None


def in_words(names: Iterable[str], numbers: Iterable[float]) -> str:
    return ", ".join(f"{name} = {number:.6g}" for name, number in zip(names, numbers, strict=True))


class Trials:
    """The values of some formulas, as a function of the free keys."""

    def __init__(
        self,
        model: LoadedPaper,
        values: Mapping[str, Any],
        asked: Mapping[str, Any],
        watch: Watch,
        find: FindStages,
    ) -> None:
        self._model = model
        self._values = values
        self._formulas = results_asked_for(asked)
        where = f"{asked['where']}: {section_of(asked)}"
        self._gauge = Gauge(model, self._formulas, where, asked.get("baseline"), find)
        self._watch = watch
        self._simulated: list[str] = []
        self.free = list(asked["free"])
        self.low, self.high = np.array(list(asked["free"].values()), float).T
        self.outcomes: dict[tuple[float, ...], FloatArray | NoEquilibrium] = {}  # in the order in which they were tried

    @property
    def failures(self) -> list[NoEquilibrium]:
        return [each for each in self.outcomes.values() if isinstance(each, NoEquilibrium)]

    def keys_at(self, unit: FloatArray) -> FloatArray:
        """The free keys at a point of the unit box."""
        return self.low + unit * (self.high - self.low)

    def values_at(self, point: FloatArray) -> dict[str, Any]:
        """Of every key. A free one is rounded as any key is, since it is stored as text among the parameters."""
        return {**self._values, **dict(zip(self.free, casting.rounded(tuple(point.tolist())), strict=True))}

    def _solve(self, values: dict[str, Any]) -> dict[str, Any]:
        try:
            casting.check(self._model, values, {}, Item(None, "this point"))
        except ParameterError as conflict:  # keys that are each in range may not fit together
            return {"failure": [Reason.INFEASIBLE, str(conflict)]}
        try:
            return {"results": self._gauge(values).tolist(), "simulated": list(map(str, self._gauge.simulated))}
        except NoEquilibrium as failure:
            return {"failure": [failure.reason, failure.detail]}

    def _outcome(self, point: tuple[float, ...]) -> FloatArray | NoEquilibrium:
        notebook = self._watch.notebook
        earlier = notebook.get(repr(point)) if notebook else None
        record = json.loads(earlier) if earlier else self._solve(self.values_at(np.array(point)))
        if notebook and not earlier:
            notebook.put(repr(point), json.dumps(record))

        heading = f"{'recalling' if earlier else 'trying'} {in_words(self.free, point)}"
        if "failure" in record:
            failure = NoEquilibrium(*record["failure"])
            self._watch.say(f"{heading}: {failure.reason}")
            return failure
        self._watch.say(f"{heading}: {in_words(self._formulas, record['results'])}")
        self._simulated = record["simulated"]
        return np.array(record["results"])

    def __call__(self, point: FloatArray) -> FloatArray:
        """NaN where there is no equilibrium."""
        rounded = casting.rounded(tuple(point.tolist()))
        if rounded not in self.outcomes:
            self.outcomes[rounded] = self._outcome(rounded)
        outcome = self.outcomes[rounded]
        return np.full(len(self._formulas), np.nan) if isinstance(outcome, NoEquilibrium) else outcome

    def no_value(self, reason: Reason | str) -> NoEquilibrium:
        detail = f"no point tried has a value for {', '.join(self._formulas)}."
        if self.failures:
            detail += f" The first: {self.failures[0]}"
        return NoEquilibrium(reason, detail)

    def on_an_edge(self, unit: FloatArray) -> dict[str, float]:
        """The keys that lie at an end of their ranges, with that end."""
        ends = self.keys_at(np.round(unit))
        is_at_an_end = np.minimum(unit, 1 - unit) < _ON_AN_EDGE
        return {key: float(ends[side]) for side, key in enumerate(self.free) if is_at_an_end[side]}

    def sampling_error(self) -> str | None:
        """In words, if a formula has any."""
        if not self._simulated:
            return None
        return (
            f"Sampling error is left in {listed(self._simulated)}, from {SIMULATED_HISTORIES} simulated histories of "
            f"{SIMULATED_PERIODS} periods."
        )

    def calibration_at(
        self, point: FloatArray, results: Variables, coords: Variables, warnings: Iterable[str]
    ) -> xr.Dataset:
        """The model's own first stage at the point that was found, with that point and what the search adds."""
        values = self.values_at(point)
        fitted = quantity([values[key] for key in self.free], "fitted value", OF_THE_KEY, "free")
        own = run_stage(self._model, "calibration", values, [])
        attributes = own.attrs | {"iterations": len(self.outcomes)}
        lines = [*own.attrs.get("warning", "").splitlines(), *warnings]
        if lines:
            attributes["warning"] = "\n".join(lines)
        return xr.Dataset(
            {**own.data_vars.variables, "fitted": fitted, **results},
            {**own.coords.variables, **axis("free", self.free, "free parameter"), **coords},
            attributes,
        )
