# The target polynewton_cargo, which builds the Rust crate.
# Sets shared_library, static_library, program, soname and rust_libraries.

set(soname libpolynewton.so.${PROJECT_VERSION_MAJOR})
set(rust_libraries pthread dl)
set(built "${POLYNEWTON_CARGO_TARGET_DIR}/release")
if(POLYNEWTON_PREBUILT)
  set(built "${POLYNEWTON_PREBUILT}")
endif()
set(shared_library "${built}/libpolynewton.so")
set(static_library "${built}/libpolynewton.a")
set(program "${built}/polynewton")

if(POLYNEWTON_PREBUILT)
  add_custom_target(polynewton_cargo)
  return()
endif()

find_program(POLYNEWTON_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT POLYNEWTON_CARGO)
  message(FATAL_ERROR "cargo was not found: install Rust 1.89 or later.")
endif()
set(features "")
if(NOT POLYNEWTON_PROGRAM)
  set(features --no-default-features)
endif()
file(RELATIVE_PATH library_from_program "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
add_custom_target(polynewton_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=CARGO_BUILD_TARGET --unset=MPI_PKG_CONFIG "MPICC=${PROJECT_SOURCE_DIR}/scripts/petsc-mpicc"
          "PETSC_DIR=${petsc_prefix}" PETSC_ARCH= POLYNEWTON_SONAME=${soname}
          "POLYNEWTON_LIBRARY_FROM_PROGRAM=${library_from_program}"
          "${POLYNEWTON_CARGO}" build --release --locked ${features} --target-dir "${POLYNEWTON_CARGO_TARGET_DIR}"
  COMMAND "${CMAKE_COMMAND}" -E create_symlink libpolynewton.so "${built}/${soname}"
  BYPRODUCTS "${shared_library}" "${static_library}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
