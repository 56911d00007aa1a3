cmake_minimum_required(VERSION 3.22)
project(yukawa LANGUAGES CXX)

find_package(kqbx REQUIRED)
kqbx_add_plugin(yukawa yukawa.cpp)
