#include <kqbx/io/detail/facet_tree.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct Extents {
  Vec3 low{infinity, infinity, infinity};
  Vec3 high = -1.0 * low;

  void add(Vec3 const& x) {
    low = {std::min(low.x, x.x), std::min(low.y, x.y), std::min(low.z, x.z)};
    high = {std::max(high.x, x.x), std::max(high.y, x.y), std::max(high.z, x.z)};
  }
  int widest() const {
    Vec3 const size = high - low;
    return size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  }
};

/// Along its longest side, across that, and along its normal.
Matrix3 axes_of(Facet const& facet) {
  Vec3 const* const c = facet.corners;
  Matrix3 axes;
  axes.x = normalized(std::max({c[1] - c[0], c[2] - c[1], c[0] - c[2]},
                               [](Vec3 const& a, Vec3 const& b) { return dot(a, a) < dot(b, b); }));
  axes.y = normalized(cross(cross(c[1] - c[0], c[2] - c[0]), axes.x));
  axes.z = cross(axes.x, axes.y);
  return is_finite(axes.z) ? axes : Matrix3{};
}

class TreeBuilder {
public:
  TreeBuilder(std::vector<Facet> facets, std::vector<std::optional<Hub>> const& hubs) {
    items_.reserve(facets.size());
    for (Facet& facet : facets) {
      std::optional<Hub> const& hub = hubs[facet.element];
      Vec3 const middle = (1.0 / 3) * (facet.corners[0] + facet.corners[1] + facet.corners[2]);
      facet.hub = hub ? hub->vertex : -1;
      items_.push_back({{hub ? hub->position : middle, middle}, static_cast<Index>(items_.size())});
    }
    facets_ = std::move(facets);
  }

  FacetTree build() {
    if (!items_.empty()) add_box({0, static_cast<Index>(items_.size())});
    std::vector<Facet> ordered;
    ordered.reserve(items_.size());
    for (Item const& item : items_) ordered.push_back(facets_[item.facet]);
    return {to_array("kqbx::contacts::facets", ordered), to_array("kqbx::contacts::boxes", boxes_)};
  }

private:
  /// Facets are sorted by their hub, if they have one, and those of one hub by their middles.
  struct Item {
    Vec3 keys[2];
    Index facet;
  };

  void add_box(Range const& range) { // NOLINT(misc-no-recursion): it halves the range.
    constexpr Index leaf_size = 4;
    std::size_t const place = boxes_.size();
    boxes_.emplace_back();
    auto const first = items_.begin() + range.begin;
    auto const last = items_.begin() + range.end;
    Index const half = range.begin + range.size() / 2;
    if (range.size() > leaf_size) {
      Extents extents[2];
      for (auto item = first; item != last; ++item) {
        for (int k = 0; k < 2; ++k) extents[k].add(item->keys[k]);
      }
      int const axes[2] = {extents[0].widest(), extents[1].widest()};
      std::nth_element(first, items_.begin() + half, last, [&](Item const& a, Item const& b) {
        return std::pair(a.keys[0][axes[0]], a.keys[1][axes[1]]) <
               std::pair(b.keys[0][axes[0]], b.keys[1][axes[1]]);
      });
      add_box({range.begin, half});
      add_box({half, range.end});
    }
    boxes_[place] = box_around(range, facets_[items_[half].facet]);
  }

  FacetBox box_around(Range const& range, Facet const& typical) const {
    FacetBox box{axes_of(typical), {}, {}, range, static_cast<Index>(boxes_.size()), typical.hub};
    Extents extents;
    for (Index i = range.begin; i < range.end; ++i) {
      Facet const& facet = facets_[items_[i].facet];
      for (Vec3 const& corner : facet.corners) extents.add(box.axes * corner);
      if (facet.hub != box.hub) box.hub = -1;
    }
    box.middle = 0.5 * (extents.low + extents.high);
    double const margin =
        1e-8 * max_norm(extents.high - extents.low) + 100 * epsilon * max_norm(box.middle);
    box.half = 0.5 * (extents.high - extents.low) + Vec3{margin, margin, margin};
    return box;
  }

  std::vector<Facet> facets_;
  std::vector<Item> items_;
  std::vector<FacetBox> boxes_;
};

} // namespace

FacetTree make_facet_tree(std::vector<Facet> facets, std::vector<std::optional<Hub>> const& hubs) {
  return TreeBuilder(std::move(facets), hubs).build();
}

} // namespace kqbx::detail
