cmake_minimum_required(VERSION 3.22)
project(ranks LANGUAGES CXX)

find_package(kqbx REQUIRED)
find_package(MPI REQUIRED)
add_executable(ranks ranks.cpp)
target_link_libraries(ranks PRIVATE kqbx::framework MPI::MPI_CXX)
