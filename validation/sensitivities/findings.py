"""The result of a sensitivity analysis."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simperf.estimation.settings import Settings
from simperf.model.answers import Row, Table

if TYPE_CHECKING:
    from simperf.plots.canvas import Panel


@dataclass(frozen=True, kw_only=True)
class Elasticity(Row):
    """The measure's change in per cent, for one per cent more of the parameter. It lies from `low` to `high`.

    It is the slope at the parameter's value, or else the mean slope `between` two values. If absent, `reason` says why.
    """

    parameter: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    method: str | None = None
    between: tuple[float, float] | None = None
    reason: str | None = None

    @property
    def _is_nil(self) -> bool:
        """Whether exact values show no effect beyond their errors."""
        is_exact = self.method != "simulation"
        return is_exact and self.low is not None and self.high is not None and self.low <= 0 <= self.high


class Sensitivity(Table[Elasticity]):
    """For each measure and grid point, the parameters from the most to the least influential."""

    def __init__(
        self, rows: Iterable[Elasticity], title: str, parameters: Mapping[str, Any], settings: Settings | None
    ) -> None:
        groups: dict[object, list[Elasticity]] = {}
        for row in rows:
            groups.setdefault(place_of(row), []).append(row)
        self._groups = [sorted(group, key=_rank) for group in groups.values()]
        super().__init__((row for group in self._groups for row in group), title)
        self._parameters, self._settings = dict(parameters), settings

    def __getitem__(self, measure: str) -> Table[Elasticity]:
        return Sensitivity(self._rows_of(measure), self._title, self._parameters, self._settings)

    def _sections(self) -> dict[str, list["Panel"]]:
        from validation.sensitivities.tornado import tornado_panels

        return {"Sensitivity": tornado_panels(self._groups)}


def place_of(row: Row) -> object:
    return row.measure, *row.point.items()


def _rank(row: Elasticity) -> float:
    """Rounded, so that equal ones keep the order of the file."""
    return 1.0 if row.value is None else 0.0 if row._is_nil else -float(f"{abs(row.value):.5g}")
