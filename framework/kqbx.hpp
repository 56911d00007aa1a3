// What a program includes to use kqbx as a library. docs/library.md is its tutorial.
#pragma once

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/point_sum.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/io/charges.hpp>
#include <kqbx/io/output.hpp>
#include <kqbx/io/smoothing.hpp>
#include <kqbx/io/surface_values.hpp>
#include <kqbx/plugin/registry.hpp>
#include <kqbx/scene/scene_solution.hpp>
#include <kqbx/solve/solve.hpp>
#include <kqbx/vector/vector_problem.hpp>
