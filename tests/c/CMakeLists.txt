add_library(support STATIC support.c matrices.c)
target_link_libraries(support PUBLIC polynewton::polynewton)

foreach(name paper contract composition hard_inputs failures counting)
  add_executable(test_${name} ${name}.c)
  target_link_libraries(test_${name} PRIVATE support)
endforeach()

find_package(LAPACK REQUIRED)
target_link_libraries(test_paper PRIVATE LAPACK::LAPACK)
