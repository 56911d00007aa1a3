cmake_minimum_required(VERSION 3.22)
project(brinkman LANGUAGES CXX)

find_package(kqbx REQUIRED)
kqbx_add_plugin(brinkman brinkman.cpp)
