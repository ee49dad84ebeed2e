# The library that the package loads: the mesher and a runtime of its own, in one file.
add_library(privtm_python SHARED EXCLUDE_FROM_ALL native.c)
set_target_properties(privtm_python PROPERTIES OUTPUT_NAME privtm-python)
target_link_libraries(privtm_python PRIVATE privtm_settings privtm-triangle_static)
privtm_link_shared(privtm_python ${CMAKE_CURRENT_SOURCE_DIR}/native.map)
foreach(symbol ptm_triangle_with_options ptm_version)
  target_link_options(privtm_python PRIVATE LINKER:-u,$<$<BOOL:${APPLE}>:_>${symbol})
endforeach()
