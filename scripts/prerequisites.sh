# shellcheck shell=bash
# Sourced by the other scripts: finds what they need, and installs what is missing where apt can.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1
export PATH="$PATH:$HOME/.cargo/bin"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
target=${CARGO_TARGET_DIR:-$PWD/target}
missing=()

has() { command -v "$1" >/dev/null; }

# need PACKAGE CHECK...: notes the Debian package if the check fails.
need() {
  local package=$1
  shift
  "$@" >/dev/null 2>&1 || missing+=("$package")
}

has_libclang() {
  [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' || compgen -G '/usr/lib*/libclang.so*'
}

has_petsc() { [ -n "${PETSC_DIR:-}" ] || pkg-config --exists PETSc; }

# The pkg-config file of the PETSc that a build finds.
petsc_pc_file() {
  local file
  if [ -z "${PETSC_DIR:-}" ]; then
    echo "$(pkg-config --variable=pcfiledir PETSc)/PETSc.pc"
    return
  fi
  for file in "$PETSC_DIR"/{"${PETSC_ARCH:-}",.}/lib/pkgconfig/{PETSc,petsc}.pc; do
    if [ -e "$file" ]; then
      echo "$file"
      return
    fi
  done
}

can_install() { has apt-get && { [ "$(id -u)" = 0 ] || has sudo; }; }

install_missing() {
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! can_install; then
    echo "Missing, by their Debian names: ${missing[*]}. Install them, or set PETSC_DIR for a PETSc of your own." >&2
    exit 1
  fi
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
  echo "Installing with apt: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  missing=()
}

need_build_tools() {
  if ! has cargo; then
    echo "Rust is missing: install version 1.89 or later, for example with rustup." >&2
    exit 1
  fi
  need build-essential has make
  need build-essential has cc
  need pkg-config has pkg-config
  need cmake has cmake
  need libclang-dev has_libclang
  need libpetsc-real-dev has_petsc
  install_missing
}

has_module() { "${POLYNEWTON_TEST_PYTHON:-/usr/bin/python3}" -c "import importlib.util as u; assert u.find_spec('$1')"; }

# For Debian's own Python and PETSc.
need_petsc4py() {
  need python3-petsc4py-real has_module petsc4py
  need python3-pip has_module pip
}

# A program of `petsc` (a prefix) must refuse the plug-in in `library`, with this text.
expect_refusal() {
  local petsc=$1 library=$2 text=$3 program=$target/foreign-program output
  # shellcheck disable=SC2046
  mpicc tests/c/plain.c -o "$program" $(pkg-config --cflags --libs "$petsc/lib/pkgconfig/PETSc.pc") "-Wl,-rpath,$petsc/lib"
  if output=$("$program" -dll_append "$library" -pc_type polynewton 2>&1) || [[ $output != *"$text"* ]]; then
    printf '%s\nExpected a refusal with: %s\n' "$output" "$text" >&2
    exit 1
  fi
  echo "Refused as it should be: $text"
}
