# What conda picks for the current FEniCSx. Each may be a longer list, for a package for each combination.
mpi: [openmpi]
petsc: ["3.25"]
python: ["3.13"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
