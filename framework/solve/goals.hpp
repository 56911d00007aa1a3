// What a tolerance is for.
#pragma once

#include <kqbx/core/points.hpp>

#include <functional>
#include <set>

namespace kqbx {

/// What the solution of a Scene or a VectorProblem can give besides its field. The error of each is
/// judged against the largest of its kind, such as the largest flux of any part.
enum class Result {
  fluxes, // This and the next three are numbers of each part.
  charges,
  means,
  powers,
  energy,
  cross_sections,
  surface_fluxes, // the normal derivative at the nodes, or a vector kernel's traction or current
  forces          // and torques on each part, and the motions of free bodies
};

/// The outputs that will be asked of a solution. Each is made to meet the tolerance against its own
/// largest size, and nothing else is paid for. With none, the tolerance is for any point in space.
class Goals {
public:
  /// Gives the same points each time that it is called.
  using Batch = std::function<Points()>;

  /// The solution at these points. All targets are judged together.
  Goals& add_targets(Points const& targets) {
    return add_targets([targets] { return targets; });
  }
  /// The same for points that are made when needed, since all at once would take too much memory.
  Goals& add_targets(Batch batch) {
    targets_.push_back(std::move(batch));
    return *this;
  }
  /// The solution at the nodes of the discretization that is finally chosen.
  Goals& add_nodes() {
    nodes_ = true;
    return *this;
  }
  /// The solution at any point of the domain, against its largest size there.
  Goals& add_anywhere() {
    anywhere_ = true;
    return *this;
  }
  /// The far-field pattern in these directions.
  Goals& add_far_field(Points const& directions) {
    directions_.push_back(directions);
    return *this;
  }
  /// The flux through each part of the surface.
  Goals& add_fluxes() {
    fluxes_ = true;
    return *this;
  }
  Goals& add(Result result) {
    results_.insert(result);
    return *this;
  }

  std::set<Result> const& results() const { return results_; }
  std::vector<Batch> const& targets() const { return targets_; }
  std::vector<Points> const& directions() const { return directions_; }
  bool has_nodes() const { return nodes_; }
  bool has_fluxes() const { return fluxes_; }
  bool has_anywhere() const {
    return anywhere_ ||
           (targets_.empty() && directions_.empty() && !nodes_ && !fluxes_ && results_.empty());
  }

private:
  std::vector<Batch> targets_;
  std::vector<Points> directions_;
  std::set<Result> results_;
  bool nodes_ = false;
  bool anywhere_ = false;
  bool fluxes_ = false;
};

} // namespace kqbx
