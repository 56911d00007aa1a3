// From the words of a statement to a Scene and its Excitation.
#pragma once

#include "commands.hpp"

#include <kqbx/scene/scene.hpp>

namespace kqbx::app {

/// For the command `capacitance`, what no part covers becomes conductors.
Scene scene_of(Invocation const& call, LoadedGeometry const& geometry);
Excitation excitation_of(Invocation const& call, LoadedGeometry const& geometry,
                         Scene const& scene);

/// The data of all parts as one, if they are Dirichlet's and jump where two parts meet. The flux is
/// then infinite, and only a problem with one condition has an unknown that is not.
std::optional<SurfaceData> jumping_dirichlet_data(Scene const& scene, Excitation const& excitation);

/// That which gave a scene's part its condition, if any did.
PartStatement const* statement_of(Statement const& statement, std::string const& part);

/// Puts the origin before the message of an error.
template <class Work> auto stated_at(std::string const& origin, Work const& work) {
  try {
    return work();
  } catch (LimitError const&) {
    throw;
  } catch (InputError const& error) {
    throw InputError("{}: {}", origin, error.what());
  }
}

} // namespace kqbx::app
