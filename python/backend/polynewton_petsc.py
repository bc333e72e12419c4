"""Finds the PETSc to build for: that of the installed petsc4py."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# It does not start PETSc.
ASK_PETSC4PY = """
import petsc4py, petsc4py.lib
print(petsc4py.get_config()["PETSC_DIR"])
print(petsc4py.lib.getPathArchPETSc()[1] or petsc4py.get_config()["PETSC_ARCH"])
"""


def output_of(command: list[str], environment: dict[str, str] | None = None) -> str | None:
    try:
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
    except FileNotFoundError:
        return None
    return result.stdout if result.returncode == 0 else None


def ask_pkg_config(question: str, package: str) -> str | None:
    answer = output_of([os.environ.get("PKG_CONFIG", "pkg-config"), question, package])
    return answer and answer.strip()


@dataclass
class Petsc:
    prefix: Path
    package: Path
    version: str
    index_bits: int

    def flags(self, *starts: str) -> list[str]:
        """Those of PETSc and of its MPI that begin so."""
        answers = [ask_pkg_config(question, str(self.package)) for question in ("--cflags", "--libs")]
        compiler = ask_pkg_config("--variable=ccompiler", str(self.package)) or "mpicc"
        answers += [output_of([compiler, "-show"]), f"-Wl,-rpath,{self.prefix / 'lib'}"]
        words = " ".join(filter(None, answers)).split()
        return list(dict.fromkeys(word for word in words if word.startswith(starts)))


def folders_of_petsc4py() -> list[Path] | None:
    # pip hides the installed packages from a build, by these two variables.
    hiding = ("PYTHONPATH", "PYTHONNOUSERSITE")
    unhidden = {name: value for name, value in os.environ.items() if name not in hiding}
    for environment in (None, unhidden):
        answer = output_of([sys.executable, "-c", ASK_PETSC4PY], environment)
        if answer:
            root, arch = answer.splitlines()[-2:]
            return [Path(root, arch), Path(root)]
    return None


def folders_without_petsc4py() -> list[Path]:
    if root := os.environ.get("PETSC_DIR"):
        return [Path(root, os.environ.get("PETSC_ARCH", "")), Path(root)]
    if libraries := ask_pkg_config("--variable=libdir", "PETSc"):
        return [Path(libraries).parent]
    raise SystemExit(
        f"{sys.executable} has no petsc4py, and PETSc was not found either: install petsc4py first, or set PETSC_DIR."
    )


def describe(prefix: Path, package: Path) -> Petsc:
    version = ask_pkg_config("--modversion", str(package))
    if not version:
        raise SystemExit(f"pkg-config is missing, or cannot read {package}.")
    configuration = prefix / "include/petscconf.h"
    if not configuration.exists():
        raise SystemExit(f"{configuration} is missing: install PETSc's development files.")
    is_wide = re.search(r"#\s*define\s+PETSC_USE_64BIT_INDICES", configuration.read_text(errors="replace"))
    return Petsc(prefix, package, version, 64 if is_wide else 32)


def find_petsc() -> Petsc:
    folders = folders_of_petsc4py()
    if folders is None:
        print(f"{sys.executable} has no petsc4py, so PETSC_DIR or pkg-config decides.")
        folders = folders_without_petsc4py()

    for prefix in folders:
        for name in ("PETSc.pc", "petsc.pc"):
            package = prefix / "lib/pkgconfig" / name
            if package.exists():
                return describe(prefix, package)
    raise SystemExit(f"PETSc was not found in {folders[0]}: it needs its development files, with lib/pkgconfig.")
