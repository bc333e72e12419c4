"""What the package was built for, and the refusal of any other PETSc."""

import json
from pathlib import Path
from types import ModuleType

_RECORD = Path(__file__).with_name("build.json")
if not _RECORD.exists():
    raise ImportError(f"{_RECORD.parent} holds only the sources of polynewton: install it with pip")

_BUILD = json.loads(_RECORD.read_text())
VERSION: str = _BUILD["version"]
INDEX_BITS: int = _BUILD["index_bits"]
LIBRARY = _RECORD.with_name("libpolynewton.so")
PROGRAM = _RECORD.with_name("polynewton")


def _refusal(built_for: str, found: str) -> ImportError:
    return ImportError(
        f"polynewton was built for {built_for}, but petsc4py uses {found}: "
        "install polynewton again, with pip's --force-reinstall and --no-cache-dir"
    )


def check_version(found: str) -> None:
    """PETSc keeps its structs within a minor version."""
    if found.split(".")[:2] != _BUILD["petsc"].split(".")[:2]:
        raise _refusal(f"PETSc {_BUILD['petsc']}", f"PETSc {found}")


def check_module(petsc: ModuleType) -> None:
    """Takes petsc4py's compiled module, which need not have started PETSc."""
    check_version(".".join(map(str, petsc.Sys.getVersion())))

    bits = 8 * petsc.IntType().itemsize
    if bits != INDEX_BITS:
        raise _refusal(f"a PETSc with {INDEX_BITS}-bit indices", f"one with {bits}-bit indices")

    scalars = petsc.ScalarType().dtype.name
    if scalars != "float64":
        raise ImportError(f"polynewton needs a PETSc with float64 scalars, but petsc4py uses one with {scalars}")
