#pragma once

namespace kqbx::studies {

char const* source_commit();

} // namespace kqbx::studies
