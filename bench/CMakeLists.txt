# Programs to measure against. `make bench` builds them into the build folder's bench/.
enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_executable(cgal_mesh cgal_mesh.cpp)
target_compile_options(cgal_mesh PRIVATE -frounding-math)
target_link_libraries(cgal_mesh mpfr gmp)

find_package(absl REQUIRED)
add_executable(map_peers map_peers.cpp)
target_include_directories(map_peers PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(map_peers absl::btree cds atomic Threads::Threads)

add_executable(gnu_tm gnu_tm.c)
target_include_directories(gnu_tm PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(gnu_tm PRIVATE $<$<C_COMPILER_ID:GNU>:-fgnu-tm>)
target_link_libraries(gnu_tm itm Threads::Threads)

# With no flags that a user's program would lack.
file(GLOB loop_sources CONFIGURE_DEPENDS loops/*.c)
add_executable(loops ${loop_sources})
target_include_directories(loops PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_options(loops PRIVATE -Wall -Wextra)
target_link_libraries(loops privtm_static)

add_executable(cxx_forms cxx/main.cpp cxx/c_forms.c loops/measure.c)
target_include_directories(cxx_forms PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_options(cxx_forms PRIVATE -Wall -Wextra)
target_link_libraries(cxx_forms privtm_static)

# Users' loops, each beside its OpenMP version. Each file's first lines say how to run it.
find_package(OpenMP REQUIRED COMPONENTS CXX)
file(GLOB programs CONFIGURE_DEPENDS programs/*.cpp)
foreach(source ${programs})
  get_filename_component(program ${source} NAME_WE)
  add_executable(${program} ${source})
  target_link_libraries(${program} privtm_static OpenMP::OpenMP_CXX)
endforeach()
