# A user's project. scripts/test-install copies its sources here from petsc-examples.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C Fortran)

if(FROM_GIT)
  include(FetchContent)
  FetchContent_Declare(polynewton GIT_REPOSITORY ${FROM_GIT} GIT_TAG ${COMMIT})
  FetchContent_MakeAvailable(polynewton)
else()
  find_package(polynewton 0.1 REQUIRED)
endif()

add_executable(shared matrix_free.c)
target_link_libraries(shared PRIVATE polynewton::polynewton)
add_executable(static schur.c)
target_link_libraries(static PRIVATE polynewton::static)
add_executable(fortran poisson.F90)
target_compile_options(fortran PRIVATE -ffree-line-length-none)
target_link_libraries(fortran PRIVATE polynewton::polynewton)
