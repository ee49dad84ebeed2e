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
