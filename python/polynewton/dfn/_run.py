"""Runs the program that comes with the package.

A process of its own keeps its MPI and its options apart from the caller's, so threads and ranks may each solve.
"""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from .._build import PROGRAM
from ._inputs import Network, Well, spelled, write_wells
from ._result import TABLES, Result, result_of

# With these, the program would take itself for a rank of the caller's job.
_OF_A_JOB = ("OMPI_", "PMIX_", "PMI_", "HYDRA_", "HYDI_", "PRTE_", "ORTE_", "MPIR_", "PETSC_OPTIONS")
# One process needs neither Open MPI's daemon nor its search for a network.
_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}


class DFNError(RuntimeError):
    """The input is refused, or the solve has failed. The message says why."""


def _flags(options: Mapping[str, object]) -> list[str]:
    flags = []
    for name, value in options.items():
        if value is True:
            flags.append(f"-{name}")
        elif value is not None and value is not False:
            flags += [f"-{name}", spelled(value)]
    return flags


def solve(
    network: Network,
    *,
    wells: str | os.PathLike[str] | Iterable[Well] = (),
    tables: bool = True,
    **options: object,
) -> Result:
    """The `options` are the flags of `polynewton dfn`: `flow="tensor"`, `head={"xmin": 1, "xmax": 0}`, `o="head.vtu"`.

    `wells` may be the path of their file. `tables=False` leaves the tables empty, and saves about a third of the time.
    The program's warnings become Python's.
    """
    with tempfile.TemporaryDirectory(prefix="polynewton-") as name:
        folder = Path(name)
        if isinstance(wells, (str, os.PathLike)):
            options["wells"] = wells
        elif listed := list(wells):
            options["wells"] = folder / "wells.csv"
            write_wells(folder / "wells.csv", listed)

        command = [str(PROGRAM), "dfn", *network.arguments(folder), *_flags(options), "-json"]
        for table, flag in TABLES.items():
            if tables and flag[1:] not in options and (table != "well_flows" or "wells" in options):
                command += [flag, str(folder / f"{table}.csv")]
        environment = {key: value for key, value in os.environ.items() if not key.startswith(_OF_A_JOB)}
        # Processes that start at the same moment would race for one session folder.
        environment |= {**_ALONE, "OMPI_MCA_orte_tmpdir_base": name}
        run = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")

        summary = json.loads(run.stdout) if run.stdout.startswith("{") else {}
        if run.returncode != 0:
            cause = summary.get("error") or run.stderr.strip() or f"the program has ended with code {run.returncode}"
            raise DFNError(cause.replace(f"{name}{os.sep}", ""))
        for warning in (summary.get("warning"), run.stderr.strip()):
            if warning:
                warnings.warn(warning.replace(f"{name}{os.sep}", ""), stacklevel=2)
        return result_of(summary, folder)
