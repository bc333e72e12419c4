"""Networks and wells, and the files and flags that hand them to the program."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


def spelled(value: object) -> str:
    """As the command line has it: `xmin=1,xmax=0` for a mapping, and a list with commas for an array."""
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{key}={spelled(entry)}" for key, entry in value.items())
    return ",".join(map(str, np.ravel(np.asarray(value)).tolist()))


@dataclass(frozen=True, eq=False)
class Network:
    """Known `fractures`, generated `sets`, or both.

    `fractures` is the path of a file, or has an array of vertices for each polygon. With those, `transmissivity` is
    one number or 3 × 3 tensor, or has one for each polygon. Each set maps the keys of `-set` to their values.
    `domain` is `xmin, ymin, zmin, xmax, ymax, zmax`.
    """

    fractures: str | os.PathLike[str] | Iterable[ArrayLike] | None = None
    transmissivity: ArrayLike | None = None
    _: KW_ONLY
    sets: Sequence[Mapping[str, float]] = ()
    seed: int = 1
    domain: ArrayLike | None = None

    def arguments(self, folder: Path) -> list[str]:
        """Those of the program. Arrays go into a file in `folder`."""
        arguments = []
        if self.fractures is None and not self.sets:
            raise ValueError("a network needs fractures or sets")
        if self.fractures is None or isinstance(self.fractures, (str, os.PathLike)):
            if self.fractures is not None:
                arguments.append(os.path.abspath(self.fractures))
            if self.transmissivity is not None:
                arguments += ["-transmissivity", spelled(self.transmissivity)]
        else:
            arguments.append(str(folder / "polygons.csv"))
            _write_polygons(arguments[0], list(self.fractures), self.transmissivity)

        for keys in self.sets:
            arguments += ["-set", spelled(keys)]
        if self.sets:
            arguments += ["-seed", spelled(self.seed)]
        if self.domain is not None:
            arguments += ["-domain", spelled(self.domain)]
        return arguments


def _write_polygons(path: str, polygons: list[ArrayLike], transmissivity: ArrayLike | None) -> None:
    values = np.asarray(1.0 if transmissivity is None else transmissivity, dtype=float)
    count = len(polygons)
    if values.shape not in [(), (count,), (3, 3), (count, 3, 3)]:
        raise ValueError(
            f"transmissivity has the shape {values.shape}, but {count} polygons need one number or 3 × 3 tensor, "
            "or one for each"
        )
    names = [f"T{i}{j}" for i in "xyz" for j in "xyz"] if values.ndim > 1 else ["T"]
    rows = np.broadcast_to(values.reshape(-1, len(names)), (count, len(names)))

    with open(path, "w", encoding="utf-8") as file:
        print("x0,y0,z0,x1,...", *names, sep=",", file=file)
        for index, (polygon, row) in enumerate(zip(polygons, rows, strict=True)):
            vertices = np.asarray(polygon, dtype=float)
            if vertices.ndim != 2 or vertices.shape[0] < 3 or vertices.shape[1] != 3:
                raise ValueError(f"polygon {index} has the shape {vertices.shape}, but needs 3 or more rows of x, y, z")
            print(spelled(vertices), spelled(row), sep=",", file=file)


@dataclass(frozen=True, eq=False)
class Well:
    """An open interval, with a `head`, a total `rate` into the network, or neither. Those of one name are one well."""

    name: str
    start: ArrayLike
    end: ArrayLike
    radius: float
    _: KW_ONLY
    head: float | None = None
    rate: float | None = None


def write_wells(path: Path, wells: Iterable[Well]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        # The name comes last, so that one which begins with # makes no comment.
        writer = csv.writer(file)
        writer.writerow("x0,y0,z0,x1,y1,z1,radius,head,rate,name".split(","))
        for well in wells:
            if np.shape(well.start) != (3,) or np.shape(well.end) != (3,):
                raise ValueError(f"each end of the well {well.name} needs x, y and z")
            given = [value for value in (well.head, well.rate) if value is not None]
            if not np.isfinite(given).all():
                raise ValueError(f"the head or the rate of the well {well.name} is not finite")
            ends = np.array([well.start, well.end], dtype=float).ravel().tolist()
            writer.writerow([*ends, well.radius, well.head, well.rate, well.name])
