// Where the direct method starts. Models choose it, and they only set the cost.
#pragma once

#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/solve/detail/direct/cell_problem.hpp>

namespace kqbx::detail {

struct CellStart {
  std::shared_ptr<CellProblem const> problem;
  CellLevel level;
};

/// It throws if the first two levels would not fit.
CellStart first_cells(Job const& given);

// These are its steps.

/// Polynomials have to stand for a generated surface to this share of its elements' sizes.
/// `radians` are those of radians_across.
double shape_tolerance(Job const& job, double radians);
/// `departure` is that of the elements from their shape.
TilingWishes tiling_wishes(Job const& job, Side side, double departure);
/// Whether the surface is so fine and smooth that there is nothing to merge or to grade.
bool is_scan(Geometry const& geometry);
/// On a few curved elements, cutting cells of a low degree costs more than starting higher.
enum class CurvedStart { usual, higher };
CellLevel level_on_polygons(Job const& job, std::vector<Polygon> const& polygons,
                            CurvedStart start = CurvedStart::usual);
/// Cuts cells for the wavelength, for small bodies, and for the peaks of each of these functions.
void settle_first_cells(CellProblem const& problem, std::vector<PointwiseData> const& pictures,
                        CellLevel& level);

/// That of the level which measures one of this degree.
inline int finer_degree(int degree) { return degree + (degree < 2 ? 1 : 2); }

/// Throws unless a level of so many cells is within the limits on elements and, at least without a
/// stored near field, on memory.
void require_room_for_cells(Job const& job, double cells, int degree);

} // namespace kqbx::detail
