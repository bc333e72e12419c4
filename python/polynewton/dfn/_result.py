"""The program's JSON and tables, as NumPy arrays."""

from __future__ import annotations

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Each attribute of a result, with the flag that writes it.
TABLES = {"fractures": "-write_fracture_flows", "traces": "-write_trace_flows", "well_flows": "-write_well_flows"}
_COUNTS = ("fracture", "fracture1", "fracture2", "traces", "set")

Table = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What does not apply is NaN. With `flow="all"` or `"tensor"`, the flows and the tables are those along x, and
    `directions` has a result for each axis. A table maps the name of each column to its array."""

    summary: dict[str, Any]
    inflow: float
    outflow: float
    flow_error: float
    equivalent_conductivity: float
    equivalent_conductivities: NDArray[np.float64]
    conductivity_tensor: NDArray[np.float64]
    principal_conductivities: NDArray[np.float64]
    principal_axes: NDArray[np.float64]
    wells: Table
    fractures: Table
    traces: Table
    well_flows: Table
    directions: dict[str, Result] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Result(inflow={self.inflow:g}, flow_error={self.flow_error:.2g})"


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name == "well":
        # The mark that keeps a name text in a spreadsheet.
        return np.array([cell.removeprefix("'") for cell in cells], dtype=str)
    return np.array(cells, dtype=int if name in _COUNTS else float)


def _table(path: Path) -> Table:
    if not path.exists():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return {name: _column(name, [row[index] for row in rows]) for index, name in enumerate(names)}


def result_of(summary: dict[str, Any], folder: Path, ending: str = "") -> Result:
    """The tables are in `folder`, with the `ending` of their direction."""

    def numbers(key: str, *shape: int) -> NDArray[np.float64]:
        return np.full(shape, np.array(summary.get(key), dtype=float))

    directions = {
        axis: result_of(of_axis, folder, f"_{axis}") for axis, of_axis in summary.get("directions", {}).items()
    }
    ending = "_x" if directions else ending
    kinds = {"name": str, "head": float, "inflow": float, "fractures": int}
    wells = summary.get("wells", [])
    return Result(
        summary=summary,
        inflow=float(numbers("inflow")),
        outflow=float(numbers("outflow")),
        flow_error=float(numbers("flow_error")),
        equivalent_conductivity=float(numbers("equivalent_conductivity")),
        equivalent_conductivities=numbers("equivalent_conductivities", 3),
        conductivity_tensor=numbers("conductivity_tensor", 3, 3),
        principal_conductivities=numbers("principal_conductivities", 3),
        principal_axes=numbers("principal_axes", 3, 3),
        wells={key: np.array([well[key] for well in wells], dtype=kind) for key, kind in kinds.items()},
        directions=directions,
        **{name: _table(folder / f"{name}{ending}.csv") for name in TABLES},
    )
