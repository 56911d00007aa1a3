// A problem with parts and materials, as a value. docs/problems.md describes it.
#pragma once

#include <kqbx/io/surface_file.hpp>
#include <kqbx/potential/sources.hpp>
#include <kqbx/potential/surface_data.hpp>

#include <map>

namespace kqbx {

/// What fills a region. Across a surface between two, u and coefficient * du/dn are continuous, and
/// a source's field is divided by the coefficient.
struct Medium {
  std::string name;
  std::shared_ptr<Kernel const> kernel;
  Complex coefficient = 1;
  /// What Registry::make takes for the kernel. Only a saved solution needs it.
  std::string kernel_name{};
};

/// What holds on a part.
enum class Law {
  dirichlet,   // u is given
  neumann,     // du/dn is given
  robin,       // du/dn + factor * u is given
  floating,    // u is one unknown constant, and the part's charge is given
  transmission // the field passes through
};

/// Some elements of the surface, with one condition.
struct ScenePart {
  std::string name;
  std::vector<Index> elements;
  Law law = Law::dirichlet;
  /// For Law::robin, the factor of u. For Law::transmission, if the parts name no media, the
  /// coefficient inside over that outside.
  Complex factor = 1;
  /// The media within the part's body and around it. A side without one has no field.
  std::optional<Index> inside{};
  std::optional<Index> outside{};
  /// Where it was stated, such as a file and a line, for messages.
  std::string origin{};
};

/// A plane across an axis, in which the surface and the sources have images.
struct Mirror {
  enum class Kind {
    ground, // u is 0 on it, and there is no field beyond it
    rigid,  // du/dn is 0 on it, likewise
    odd,    // the field goes on beyond it, with the other sign
    even    // it goes on with the same sign
  };

  int axis = 2;
  double position = 0;
  Kind kind = Kind::ground;

  double parity() const { return kind == Kind::ground || kind == Kind::odd ? -1 : 1; }
  bool is_wall() const { return kind == Kind::ground || kind == Kind::rigid; }
};

/// A surface with a condition on each part, and the media around it. There are three ways to say
/// which medium is where, and each has its direction of the normal n:
///
/// - Each part names its `inside` and its `outside`. n points out of what the part's body encloses.
/// - No part does, and the first medium fills the `side`. n points out of the solid.
/// - No part does, and some have Law::transmission. Then there is no `side`: the first medium lies
///   around all bodies, and the last one within those bodies. n points out of them.
struct Scene {
  Geometry geometry;
  std::vector<Medium> media;
  std::vector<ScenePart> parts; // Each element is in exactly one.
  std::optional<Side> side{};
  std::vector<Mirror> mirrors{};
  /// The parts that results are given for. They may overlap. If there are none, they are the parts.
  std::vector<SurfacePart> reported{};
};

/// What is given of the field in the region that reaches to infinity. In any other it is the total.
enum class Shown { total, scattered };

/// One right-hand side. Parts go by their names, and those that are left out have zeros.
struct Excitation {
  std::map<std::string, SurfaceData> data{}; // of the total field
  std::map<std::string, Complex> charges{};  // of floating parts
  /// A point acts in the region that holds it, and any other source comes from infinity.
  std::vector<Source> sources{};
  Shown shown = Shown::total;
  std::string origin{}; // of the sources, for messages
};

} // namespace kqbx
