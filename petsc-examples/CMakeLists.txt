foreach(name diffusion matrix_free)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE polynewton::static)
endforeach()
