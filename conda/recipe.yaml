# Build it with: rattler-build build --recipe conda --channel conda-forge
context:
  version: "0.1.0"

package:
  name: polynewton
  version: ${{ version }}

source:
  path: ..

build:
  string: ${{ mpi }}_py${{ python | version_to_buildstring }}h${{ hash }}_0
  script:
    # The wrappers of both MPIs call the compiler that these name.
    - export MPICH_CC=$CC OMPI_CC=$CC
    - export LIBCLANG_PATH=$BUILD_PREFIX/lib
    - export BINDGEN_EXTRA_CLANG_ARGS="--sysroot=$CONDA_BUILD_SYSROOT -isystem $($CC -print-file-name=include)"
    - $PYTHON -m pip install --no-deps --no-build-isolation .

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - ${{ compiler('rust') }}
    - libclang
    - pkg-config
  host:
    - python
    - pip
    - ${{ mpi }}
    - petsc ${{ petsc }}.* real_*
    - petsc4py
  run:
    - python
    - numpy
    - ${{ mpi }}
    # One build serves one minor version of PETSc.
    - petsc ${{ petsc }}.* real_*
    - petsc4py
  # These would ask for their newest patch, which FEniCSx often does not allow. PETSc pins the MPI.
  ignore_run_exports:
    by_name: [petsc, petsc4py, mpich, openmpi]

tests:
  - python:
      imports: [polynewton]
      pip_check: false
  - package_contents:
      include: [polynewton.h]
      files: [lib/libpolynewton.so, lib/pkgconfig/polynewton.pc]
      bin: [polynewton]

about:
  summary: A Newton-Chebyshev polynomial preconditioner for PETSc
  license: MIT
  license_file: LICENSE
