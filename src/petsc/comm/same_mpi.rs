//! Stops the build if the `mpi` crate was compiled for an MPI other than PETSc's.
//!
//! `build.rs` checks the MPI that the crate would find now. But cargo may reuse a crate that it compiled earlier,
//! with another `MPICC`, and only the bindings themselves show that.

// Each MPI defines only some of these macros. The glob imports below hide the zeros of those that it does.
#![allow(dead_code)]
const OMPI_MAJOR_VERSION: u32 = 0;
const OMPI_MINOR_VERSION: u32 = 0;
const OMPI_RELEASE_VERSION: u32 = 0;
const MPICH_NUMVERSION: u32 = 0;
const I_MPI_NUMVERSION: u32 = 0;

/// The macros of `mpi.h` that tell implementations and their versions apart. `build.rs` binds the same list.
macro_rules! versions_in {
    ($($bindings:ident)::+) => {{
        use $($bindings)::+::*;
        [
            MPI_VERSION,
            MPI_SUBVERSION,
            OMPI_MAJOR_VERSION,
            OMPI_MINOR_VERSION,
            OMPI_RELEASE_VERSION,
            MPICH_NUMVERSION,
            I_MPI_NUMVERSION,
        ]
    }};
}

const _: () = {
    let of_petsc = versions_in!(crate::petsc::ffi);
    let of_crate = versions_in!(mpi::ffi);

    // A constant cannot compare arrays, or use `for`.
    let mut index = 0;
    while index < of_petsc.len() {
        assert!(
            of_petsc[index] == of_crate[index],
            "The mpi crate was compiled for an MPI other than PETSc's: run `cargo clean`, and build again."
        );
        index += 1;
    }
};
