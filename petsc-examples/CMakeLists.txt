foreach(name diffusion matrix_free schur)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE polynewton::static)
endforeach()

if(TARGET polynewton_fortran)
  foreach(name poisson schur)
    add_executable(${name}_fortran ${name}.F90)
    target_link_libraries(${name}_fortran PRIVATE polynewton::polynewton)
    # PETSc's macros expand to long lines.
    target_compile_options(${name}_fortran PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-ffree-line-length-none>)
  endforeach()
endif()
