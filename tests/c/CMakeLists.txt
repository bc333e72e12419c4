add_library(support STATIC support.c matrices.c)
target_link_libraries(support PUBLIC polynewton::polynewton)

foreach(name paper contract composition hard_inputs failures counting schur)
  add_executable(test_${name} ${name}.c)
  target_link_libraries(test_${name} PRIVATE support)
endforeach()

# A program that knows nothing of the plug-in.
add_executable(plain plain.c)
target_include_directories(plain SYSTEM PRIVATE ${petsc_includes})
target_link_libraries(plain PRIVATE ${petsc_libraries})

if(TARGET polynewton_fortran)
  add_executable(test_fortran interface.F90)
  target_link_libraries(test_fortran PRIVATE polynewton::static)
  target_compile_options(test_fortran PRIVATE -ffree-line-length-none)
endif()

find_package(LAPACK REQUIRED)
target_link_libraries(test_paper PRIVATE LAPACK::LAPACK)
target_link_libraries(test_schur PRIVATE LAPACK::LAPACK)
