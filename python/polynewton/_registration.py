"""Registers the PC as soon as PETSc has started.

Importing `petsc4py.PETSc` here would start it, and a later `petsc4py.init(sys.argv)` would lose its options.
So we wait in the two functions that every way of starting goes through.
"""

import functools
import sys
from types import ModuleType
from typing import Any

from . import _build
from ._calls import call, call_with

try:
    import petsc4py
    import petsc4py.lib
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"polynewton needs petsc4py, which {sys.executable} does not find; "
        "a virtual environment sees the system's only with --system-site-packages",
        name=error.name,
    ) from error


def register() -> None:
    """Registers the PC type, and starts PETSc if need be. Importing this package already sees to the first."""
    call("PolyNewtonRegister")


def _register_when_started(petsc: ModuleType) -> None:
    _build.check_module(petsc)
    if petsc.Sys.isInitialized() and not petsc.Sys.isFinalized():
        call_with(petsc, "PolyNewtonRegister")

    initialize = petsc._initialize

    def initialize_and_register(*arguments: Any, **keywords: Any) -> None:
        initialize(*arguments, **keywords)
        if not petsc.Sys.isFinalized():
            call_with(petsc, "PolyNewtonRegister")

    vars(petsc)["_initialize"] = initialize_and_register


def register_with_petsc4py() -> None:
    _build.check_version(petsc4py.__version__)
    loaded = sys.modules.get("petsc4py.PETSc")
    if loaded is not None:
        _register_when_started(loaded)
        return

    load = petsc4py.lib.ImportPETSc
    watch_once = functools.cache(_register_when_started)

    def load_and_watch(*arguments: Any, **keywords: Any) -> ModuleType:
        petsc: ModuleType = load(*arguments, **keywords)
        watch_once(petsc)
        return petsc

    petsc4py.lib.ImportPETSc = load_and_watch
