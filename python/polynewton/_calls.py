"""Calls of the C functions, with petsc4py's objects and exceptions."""

import ctypes
import functools
import operator
from collections.abc import Sequence
from types import ModuleType
from typing import Any, TypeVar

from . import _build

Int: type[ctypes.c_int32] | type[ctypes.c_int64] = ctypes.c_int64 if _build.INDEX_BITS == 64 else ctypes.c_int32
_DECIDE = -1
_Name = TypeVar("_Name", bound=str)


def petsc() -> ModuleType:
    """petsc4py's module. The first call starts PETSc, unless the program has done so."""
    from petsc4py import PETSc

    module: ModuleType = PETSc
    return module


@functools.cache
def _library() -> ctypes.PyDLL:
    # It keeps the interpreter's lock, as petsc4py does, for PETSc may call back into Python.
    try:
        return ctypes.PyDLL(str(_build.LIBRARY))
    except OSError as error:
        raise ImportError(f"polynewton's library cannot be loaded, so install it again: {error}") from error


def _of_c_interface(module: ModuleType, name: str, result: Any, argument: Any) -> Any:
    """A function that petsc4py offers only to C."""
    capsule = module.__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    opener = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = opener(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name_of(capsule))
    return ctypes.PYFUNCTYPE(result, argument)(address)


def call_with(module: ModuleType, function: str, *arguments: object) -> None:
    """As `call`, also while `petsc4py.PETSc` is still being imported."""
    code = _library()[function](*arguments)
    if code != 0:
        # It raises PETSc.Error, with the message that PETSc has left.
        _of_c_interface(module, "PyPetscError_Set", ctypes.c_int, ctypes.c_int)(code)
        raise module.Error(code)


def call(function: str, *arguments: object) -> None:
    call_with(petsc(), function, *arguments)


def handle(value: Any, kind: str) -> ctypes.c_void_p:
    """The C pointer of an object of the class `PETSc.<kind>`."""
    if not isinstance(value, getattr(petsc(), kind)):
        raise TypeError(f"expected a PETSc.{kind}, but got {type(value).__name__}")
    if not value.handle:
        raise ValueError(f"this PETSc.{kind} has not been created, or has been destroyed")
    return ctypes.c_void_p(value.handle)


def optional_vector(value: Any) -> ctypes.c_void_p | None:
    return None if value is None else handle(value, "Vec")


def integer(value: int) -> ctypes.c_int32 | ctypes.c_int64:
    """A PetscInt. ctypes alone would cut off the high bits."""
    converted = Int(operator.index(value))
    if converted.value != value:
        raise OverflowError(f"{value} does not fit PETSc's {_build.INDEX_BITS}-bit integers")
    return converted


def choice(name: str, names: Sequence[str]) -> ctypes.c_int:
    """The value of a C enum with these `names`."""
    if name not in names:
        raise ValueError(f"{name!r} is not one of {', '.join(map(repr, names))}")
    return ctypes.c_int(names.index(name))


def get_integer(function: str, owner: ctypes.c_void_p) -> int:
    value = Int()
    call(function, owner, ctypes.byref(value))
    return value.value


def get_choice(function: str, owner: ctypes.c_void_p, names: Sequence[_Name]) -> _Name:
    value = ctypes.c_int()
    call(function, owner, ctypes.byref(value))
    return names[value.value]


_Number = TypeVar("_Number", int, float)


def decided(value: _Number) -> _Number | None:
    return None if value == _DECIDE else value


def get_object(kind: str, function: str, *arguments: object) -> Any:
    """The `PETSc.<kind>` in a function's last argument, with a reference of its own."""
    pointer = ctypes.c_void_p()
    call(function, *arguments, ctypes.byref(pointer))
    return _of_c_interface(petsc(), f"PyPetsc{kind}_New", ctypes.py_object, ctypes.c_void_p)(pointer)
