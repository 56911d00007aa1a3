#include <kqbx/core/error.hpp>
#include <kqbx/geometry/triangle.hpp>
#include <kqbx/refine/parameters.hpp>

namespace kqbx {

void validate(RefinementParameters const& p) {
  require_between("the target degree (--target-degree)", p.target_degree, 1, max_node_degree);
  require_between("the quadrature degree (--quad-degree)", p.quadrature_degree, 1,
                  max_quadrature_degree);
  require_between("the radius factor (--radius-factor)", p.radius_factor, 0.01, 2.0);
  require_between("the scaled-curvature limit (--max-curvature)", p.max_scaled_curvature, 0.01,
                  infinity);
  require_between("the largest stretch factor (--max-stretch)", p.max_stretch, 1e-100, infinity);
  require_between("the shape tolerance (--shape-tol)", p.shape_tolerance, 1e-15, infinity);
  require_between("the disturbance tolerance (--disturbance-tol)", p.disturbance_tolerance, 1e-6,
                  0.9);
  require_between("the number of splits for disturbance (--disturbance-splits)",
                  p.disturbance_splits, 0, 16);
  require_between("the largest number of elements (--max-elements)", p.max_elements, 1,
                  Index{1} << 27);
  require_between("the clearance factor (--clearance-factor)", p.clearance_factor, 0.0, 4.0);
  require_between("the number of extra splits (--extra-splits)", p.extra_splits, 0, 4);
  require_between("the danger factor (--danger-factor)", p.danger_factor, 0.01, 4.0);
  require_between("the association tolerance (--association-tol)", p.association_tolerance, 0.0,
                  0.5);
}

} // namespace kqbx
