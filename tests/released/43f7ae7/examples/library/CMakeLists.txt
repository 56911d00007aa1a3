cmake_minimum_required(VERSION 3.22)
project(library LANGUAGES CXX)

find_package(kqbx REQUIRED)
add_executable(library library.cpp)
target_link_libraries(library PRIVATE kqbx::framework)
