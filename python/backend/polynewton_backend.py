"""pip's build backend (PEP 517): cargo builds the crate, and this packs the result.

It needs no other package, so it also works without a network.
"""

import base64
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sysconfig
import tarfile
import zipfile
from pathlib import Path

from polynewton_petsc import Petsc, find_petsc

ROOT = Path(__file__).resolve().parents[2]
NAME = "polynewton"
OLDEST_PYTHON = "3.10"
SOURCES = [
    ".cargo",
    "Cargo.lock",
    "Cargo.toml",
    "LICENSE",
    "README.md",
    "benches",
    "build.rs",
    "docs",
    "examples",
    "include",
    "petsc-examples",
    "pyproject.toml",
    "python",
    "scripts",
    "src",
    "tests",
    # Only in a source package that has been made for a machine without a network.
    "vendor",
]
EXECUTABLE = 0o100755
PLAIN = 0o100644


def from_manifest(key: str) -> str:
    found = re.search(f'^{key} = "(.*)"$', (ROOT / "Cargo.toml").read_text("utf-8"), re.MULTILINE)
    assert found, f"Cargo.toml has no {key}"
    return found[1]


def release() -> str:
    return f"{NAME}-{from_manifest('version')}"


def metadata() -> bytes:
    """petsc4py is no requirement, as pip might then build another than the one that we are built for."""
    lines = [
        "Metadata-Version: 2.1",
        f"Name: {NAME}",
        f"Version: {from_manifest('version')}",
        f"Summary: {from_manifest('description')}",
        f"License: {from_manifest('license')}",
        f"Requires-Python: >={OLDEST_PYTHON}",
        "Description-Content-Type: text/markdown",
        "",
        (ROOT / "README.md").read_text("utf-8"),
    ]
    return "\n".join(lines).encode()


def files_under(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    return sorted(file for file in path.rglob("*") if file.is_file() and "__pycache__" not in file.parts)


def run_cargo(petsc: Petsc) -> Path:
    """Returns the folder with the library and the program."""
    search_path = os.pathsep.join([os.environ.get("PATH", ""), str(Path.home() / ".cargo/bin")])
    cargo = shutil.which("cargo", path=search_path)
    if cargo is None:
        raise SystemExit(f"cargo was not found: install Rust {from_manifest('rust-version')} or later.")

    # A folder of its own, as this PETSc need not be that of the user's other builds.
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target/python")
    environment = dict(os.environ, PETSC_DIR=str(petsc.prefix), PETSC_ARCH="", MPICC=str(ROOT / "scripts/petsc-mpicc"))
    environment.pop("MPI_PKG_CONFIG", None)
    command = [cargo, "build", "--release", "--locked", "--target-dir", str(target)]
    if subprocess.run(command, cwd=ROOT, env=environment).returncode != 0:
        raise SystemExit(f"cargo could not build polynewton for the PETSc in {petsc.prefix}; the cause is above.")
    # conda's Rust sets this, and cargo then builds into a folder of that name.
    return target / os.environ.get("CARGO_BUILD_TARGET", "") / "release"


def record_line(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(contents)}\n"


def pkg_config_file(petsc: Petsc) -> bytes:
    """It brings PETSc and its MPI along, as the library works with no others."""
    lines = [
        "libdir=${pcfiledir}/..",
        "includedir=${libdir}/../include",
        "",
        f"Name: {NAME}",
        f"Description: {from_manifest('description')}",
        f"Version: {from_manifest('version')}",
        " ".join(["Cflags: -I${includedir}", *petsc.flags("-I")]),
        " ".join(
            ["Libs: -L${libdir} -Wl,-rpath,${libdir} -lpolynewton", *petsc.flags("-L", "-l", "-Wl,-rpath,"), "-lm"]
        ),
    ]
    return "\n".join([*lines, ""]).encode()


def wheel_contents(petsc: Petsc, built: Path, tag: str) -> dict[str, bytes]:
    sources = ROOT / "python"
    contents = {str(file.relative_to(sources)): file.read_bytes() for file in files_under(sources / NAME)}
    contents[f"{NAME}/libpolynewton.so"] = (built / "libpolynewton.so").read_bytes()
    contents[f"{NAME}/polynewton"] = (built / "polynewton").read_bytes()
    build = {"version": from_manifest("version"), "petsc": petsc.version, "index_bits": petsc.index_bits}
    contents[f"{NAME}/build.json"] = json.dumps(build).encode()
    # The installer puts its own Python into that first line.
    contents[f"{release()}.data/scripts/polynewton"] = b"#!python\n" + (sources / "launcher.py").read_bytes()
    # For programs in C and Fortran. The library comes again, as no relative path leads to the package everywhere.
    prefix = f"{release()}.data/data"
    contents[f"{prefix}/lib/libpolynewton.so"] = contents[f"{NAME}/libpolynewton.so"]
    contents[f"{prefix}/lib/pkgconfig/polynewton.pc"] = pkg_config_file(petsc)
    for file in files_under(ROOT / "include"):
        contents[f"{prefix}/include/{file.name}"] = file.read_bytes()

    info = f"{release()}.dist-info"
    contents[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    contents[f"{info}/METADATA"] = metadata()
    contents[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: {NAME}\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(record_line(name, data) for name, data in contents.items())
    contents[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    return contents


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    """POLYNEWTON_PREBUILT names a folder with the library and the program, to use in place of running cargo."""
    petsc = find_petsc()
    print(f"Building for PETSc {petsc.version} in {petsc.prefix}", flush=True)
    prebuilt = os.environ.get("POLYNEWTON_PREBUILT")
    built = Path(prebuilt) if prebuilt else run_cargo(petsc)

    tag = "py3-none-" + re.sub("[-.]", "_", sysconfig.get_platform())
    file_name = f"{release()}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / file_name, "w") as wheel:
        for name, data in wheel_contents(petsc, built, tag).items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (EXECUTABLE if name.endswith("/polynewton") else PLAIN) << 16
            wheel.writestr(member, data, zipfile.ZIP_DEFLATED)
    return file_name


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    """Without this, pip would build everything just to learn the name."""
    info = Path(metadata_directory) / f"{release()}.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_bytes(metadata())
    return info.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    file_name = f"{release()}.tar.gz"
    with tarfile.open(Path(sdist_directory) / file_name, "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for source in SOURCES:
            for file in files_under(ROOT / source):
                archive.add(file, f"{release()}/{file.relative_to(ROOT)}")

        description = tarfile.TarInfo(f"{release()}/PKG-INFO")
        description.size = len(metadata())
        archive.addfile(description, io.BytesIO(metadata()))
    return file_name
