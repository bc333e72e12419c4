add_library(support STATIC support/harness.c support/matrices.c support/shell.c support/solvers.c support/vectors.c)
target_include_directories(support PRIVATE .)
target_link_libraries(support PUBLIC polynewton::polynewton ${CMAKE_DL_LIBS})

foreach(name paper contract composition hard_inputs failures counting schur host wrappers changes empty_rows coarse habits
             levels strategy memory)
  add_executable(test_${name} ${name}.c)
  target_link_libraries(test_${name} PRIVATE support)
endforeach()

target_sources(test_contract PRIVATE settings.c)
target_sources(test_counting PRIVATE counters.c)
target_sources(test_host PRIVATE matrix_kinds.c portraits.c)
target_sources(test_paper PRIVATE eigenpairs.c)
target_sources(test_schur PRIVATE schur_model.c)

find_package(LAPACK REQUIRED)
target_link_libraries(test_paper PRIVATE LAPACK::LAPACK)
target_link_libraries(test_schur PRIVATE LAPACK::LAPACK)

# A program that knows nothing of the plug-in.
add_executable(plain plain.c)
target_include_directories(plain SYSTEM PRIVATE ${petsc_includes})
target_link_libraries(plain PRIVATE ${petsc_libraries})

if(TARGET polynewton_fortran)
  add_executable(test_fortran interface.F90)
  target_link_libraries(test_fortran PRIVATE polynewton::static)
  target_compile_options(test_fortran PRIVATE -ffree-line-length-none)
endif()
