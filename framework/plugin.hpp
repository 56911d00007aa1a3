// What a plugin includes to implement all of Kernel itself. docs/plugins.md is its tutorial.
#pragma once

#include <kqbx/core/simd_math.hpp>
#include <kqbx/plugin/direct_loops.hpp>
#include <kqbx/plugin/entry.hpp>
