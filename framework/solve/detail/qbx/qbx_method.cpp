// QBX as a Method: triangles of one degree, and an indirect equation for their density.
#include <kqbx/solve/detail/method.hpp>
#include <kqbx/solve/detail/qbx/qbx_field.hpp>
#include <kqbx/solve/detail/qbx/steering.hpp>

namespace kqbx::detail {
namespace {

class QbxMethod final : public Method {
public:
  explicit QbxMethod(Job job) : job_(std::move(job)) {}

  SharedFields start() override {
    Level const first = first_level(job_);
    formulation_ = formulation_on(job_, first.space);
    coarser_ = approximate(job_, formulation_, first, nullptr);
    return {field_of(coarser_)};
  }

  FieldPairs solve_finer() override {
    if (!steering_) {
      // Measuring is of no use yet while the density has a peak that is not resolved at all.
      for (int round = 0; round < 8; ++round) {
        std::optional<Step> const step = resolve_peaks(job_, formulation_, coarser_);
        if (!step) break;
        take(*step, coarser_);
      }
      steering_.emplace(job_, coarser_.level);
    }
    finer_ = approximate(job_, formulation_, finer_level(job_, coarser_.level), &coarser_);
    bool const is_result = finer_.level.may_be_result;
    return {{field_of(is_result ? finer_ : coarser_)},
            {field_of(is_result ? coarser_ : finer_)},
            finer_.report.iterations};
  }

  std::vector<Measurement> measure(std::vector<Comparison> const& comparisons) override {
    examination_ = examine(job_, formulation_, coarser_, finer_, comparisons.at(0));
    return {examination_.measurement};
  }

  bool refine() override {
    std::optional<Step> const step =
        steering_ ? steering_->next(examination_, coarser_, finer_) : std::nullopt;
    if (!step) return false;
    if (step->split.empty() && step->degree == finer_.level.space.degree() &&
        step->tolerance == finer_.level.tolerance && !finer_.level.has_halved_balls) {
      coarser_ = finer_;
    } else {
      take(*step, finer_);
    }
    return true;
  }

private:
  SharedField field_of(Approximation const& approximation) const {
    return std::make_shared<QbxField const>(job_, formulation_, approximation);
  }

  /// The best coupling of the layers depends on the elements, so each new mesh is formulated anew.
  void take(Step const& step, Approximation const& start) {
    Level const level = next_level(job_, formulation_, coarser_.level, step);
    formulation_ = formulation_on(job_, level.space);
    coarser_ = approximate(job_, formulation_, level, &start);
  }

  Job job_;
  Formulation formulation_;
  Approximation coarser_;
  Approximation finer_;
  Examination examination_;
  std::optional<Steering> steering_;
};

} // namespace

std::unique_ptr<Method> make_qbx_method(Job const& job) { return std::make_unique<QbxMethod>(job); }

} // namespace kqbx::detail
