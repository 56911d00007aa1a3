cmake_minimum_required(VERSION 3.22)
project(anisotropic LANGUAGES CXX)

find_package(kqbx REQUIRED)
kqbx_add_plugin(anisotropic anisotropic.cpp)
