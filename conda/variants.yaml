# What the current FEniCSx uses. Each may be a longer list, for a package for each combination.
mpi: [mpich]
petsc: ["3.25"]
python: ["3.12"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
