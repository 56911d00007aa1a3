#include <kqbx/fmm/detail/schedule.hpp>

namespace kqbx::detail {
namespace {

/// The targets of one task share each source that it loads.
constexpr Index targets_per_task = 64;

KOKKOS_INLINE_FUNCTION void add_tasks(RowWriter<Task>& row, Range outputs, Offset first,
                                      Offset last) {
  if (first == last) return;
  Offset const tasks = (Offset{outputs.size()} + targets_per_task - 1) / targets_per_task;
  auto const cut = [&](Offset k) {
    return outputs.begin + static_cast<Index>(k * outputs.size() / tasks);
  };
  for (Offset k = 0; k < tasks; ++k) row.add({{cut(k), cut(k + 1)}, first, last});
}

/// [box], the sources of its rows in these lists, with neighbours in memory merged into runs.
template <int n>
Csr<Range> source_runs(Boxes const& boxes, Kokkos::Array<Csr<Index>, n> const& lists) {
  auto const ranges = build_csr<Range>(
      "kqbx::schedule::ranges", count(boxes), KOKKOS_LAMBDA(Index b, RowWriter<Range> & row) {
        for (int k = 0; k < n; ++k) {
          for (Index const d : lists[k].row(b)) row.add(boxes(d).sources);
        }
      });
  for_each_uneven(
      "kqbx::schedule::sort", count(boxes), KOKKOS_LAMBDA(Index b) {
        sort_row(ranges.row(b), [](Range const& x, Range const& y) { return x.begin < y.begin; });
      });
  return build_csr<Range>(
      "kqbx::schedule::runs", count(boxes), KOKKOS_LAMBDA(Index b, RowWriter<Range> & row) {
        Range run;
        for (Range const& next : ranges.row(b)) {
          if (next.begin != run.end) {
            if (!run.empty()) row.add(run);
            run.begin = next.begin;
          }
          run.end = next.end;
        }
        if (!run.empty()) row.add(run);
      });
}

/// The boxes that have an expansion of one kind.
struct Slots {
  Indices of_box;             // [box], its number within its level, if it has one
  std::vector<Indices> boxes; // [level][slot]
};

Slots number_expansions(EssentialTree const& essential, ExpansionKind kind) {
  Boxes const boxes = essential.tree.boxes;
  Range const formed = essential.own_sources;
  Marks const used = essential.multipoles;
  Indices const of_box("kqbx::schedule::slots", count(boxes));
  Slots slots{of_box, {}};
  for (Range const level : essential.tree.levels) {
    Indices const own = select(
        "kqbx::schedule::slot_boxes", level.size(), KOKKOS_LAMBDA(Index i) {
          Box const& box = boxes(level.begin + i);
          if (kind == ExpansionKind::local) return box.holds_targets();
          return !box.sources.within(formed).empty() ||
                 (count(used.flags) > 0 && used.has(level.begin + i));
        });
    for_each(
        "kqbx::schedule::number", count(own), KOKKOS_LAMBDA(Index slot) {
          own(slot) += level.begin;
          of_box(own(slot)) = slot;
        });
    slots.boxes.push_back(own);
  }
  return slots;
}

Points box_centres(Boxes const& boxes, Indices const& which) {
  auto centres = uninitialized<Points>("kqbx::schedule::centres", count(which));
  for_each(
      "kqbx::schedule::centres", count(which),
      KOKKOS_LAMBDA(Index i) { set_point(centres, i, boxes(which(i)).centre); });
  return centres;
}

/// Expansion i gets row owners(i).
template <class Input> Batch<Input> to_expansions(Csr<Input> const& rows, Indices const& owners) {
  auto const tasks = build_csr<Task>(
      "kqbx::schedule::tasks", count(owners), KOKKOS_LAMBDA(Index i, RowWriter<Task> & row) {
        add_tasks(row, {i, i + 1}, rows.starts(owners(i)), rows.starts(owners(i) + 1));
      });
  return {tasks.entries, rows.entries};
}

/// The same for rows of one entry. Neighbours with the same entry share a task.
ExpansionBatch to_siblings(Csr<Index> const& rows, Indices const& owners) {
  auto const tasks = build_csr<Task>(
      "kqbx::schedule::tasks", count(owners), KOKKOS_LAMBDA(Index i, RowWriter<Task> & row) {
        auto const is_sibling = [&](Index j) {
          return j >= 0 && j < count(owners) && rows.row(owners(j))[0] == rows.row(owners(i))[0];
        };
        if (is_sibling(i - 1)) return;
        Range siblings{i, i + 1};
        while (is_sibling(siblings.end)) ++siblings.end;
        add_tasks(row, siblings, rows.starts(owners(i)), rows.starts(owners(i) + 1));
      });
  return {tasks.entries, rows.entries};
}

/// Rows by box, or those parts of them that hold the boxes of one level.
struct RowParts {
  Offsets starts;
  Indices sorted_boxes; // the rows' entries; empty for whole rows
  Range level;

  KOKKOS_INLINE_FUNCTION Task inputs_of(Index box) const {
    Task task{{}, starts(box), starts(box + 1)};
    if (count(sorted_boxes) == 0) return task;
    while (task.first < task.last && sorted_boxes(task.first) < level.begin) ++task.first;
    while (task.first < task.last && sorted_boxes(task.last - 1) >= level.end) --task.last;
    return task;
  }
};

/// The targets and centres of each of `owners` get that box's inputs.
template <class Input>
TargetBatches<Input> to_targets(Boxes const& boxes, Range owners, RowParts const& rows,
                                Array<Input> const& inputs) {
  auto const targets = build_csr<Task>(
      "kqbx::schedule::tasks", owners.size(), KOKKOS_LAMBDA(Index i, RowWriter<Task> & row) {
        Range const own = boxes(owners.begin + i).own_targets();
        if (own.empty()) return;
        Task const task = rows.inputs_of(owners.begin + i);
        add_tasks(row, own, task.first, task.last);
      });
  auto const centres = build_csr<Task>(
      "kqbx::schedule::tasks", owners.size(), KOKKOS_LAMBDA(Index i, RowWriter<Task> & row) {
        Range const own = boxes(owners.begin + i).own_centres();
        if (own.empty()) return;
        Task const task = rows.inputs_of(owners.begin + i);
        add_tasks(row, own, task.first, task.last);
      });
  return {{targets.entries, inputs}, {centres.entries, inputs}};
}

/// The passes up and down the tree, as rows by box.
struct TreeRows {
  Csr<Range> own_sources;
  Csr<Index> child_multipoles;
  Csr<Index> parent_local;
  Csr<Index> own_local;
};

TreeRows tree_rows(Boxes const& boxes, Range formed, Indices const& multipoles,
                   Indices const& locals) {
  Index const n = count(boxes);
  return {build_csr<Range>(
              "kqbx::schedule::own_sources", n,
              KOKKOS_LAMBDA(Index b, RowWriter<Range> & row) {
                if (!boxes(b).own_sources().within(formed).empty()) row.add(boxes(b).sources);
              }),
          build_csr<Index>(
              "kqbx::schedule::children", n,
              KOKKOS_LAMBDA(Index b, RowWriter<Index> & row) {
                for (Index c = boxes(b).children.begin; c < boxes(b).children.end; ++c) {
                  if (!boxes(c).sources.within(formed).empty()) row.add(multipoles(c));
                }
              }),
          build_csr<Index>(
              "kqbx::schedule::parent", n,
              KOKKOS_LAMBDA(Index b, RowWriter<Index> & row) {
                if (b > 0 && boxes(b).holds_targets()) row.add(locals(boxes(b).parent));
              }),
          build_csr<Index>(
              "kqbx::schedule::own_local", n, KOKKOS_LAMBDA(Index b, RowWriter<Index> & row) {
                if (boxes(b).owns_targets()) row.add(locals(b));
              })};
}

Csr<Index> renumbered(Csr<Index> const& rows, Indices const& numbers) {
  return {rows.starts, generate<Index>(
                           "kqbx::schedule::inputs", static_cast<Offset>(rows.entries.size()),
                           KOKKOS_LAMBDA(Offset k) { return numbers(rows.entries(k)); })};
}

bool has_far_work(LevelSchedule const& level) {
  return count(level.multipoles_to_locals.tasks) + count(level.form_locals.tasks) +
             count(level.evaluate_multipoles.targets.tasks) +
             count(level.evaluate_multipoles.centres.tasks) >
         0;
}

} // namespace

Schedule make_schedule(EssentialTree const& essential, Communicator const& ranks) {
  Tree const& tree = essential.tree;
  InteractionLists const& lists = essential.lists;
  Boxes const boxes = tree.boxes;
  Csr<Range> const near = source_runs<3>(
      boxes, {{lists[List::list1], lists[List::list3_close], lists[List::list4_close]}});
  auto const near_field = to_targets(boxes, {0, count(boxes)}, {near.starts, {}, {}}, near.entries);
  Schedule schedule{
      near_field, {}, cut_by_work(near_field.targets), cut_by_work(near_field.centres)};

  Slots const multipoles = number_expansions(essential, ExpansionKind::multipole);
  Slots const locals = number_expansions(essential, ExpansionKind::local);
  TreeRows const own = tree_rows(boxes, essential.own_sources, multipoles.of_box, locals.of_box);
  Csr<Index> const list2 = renumbered(lists[List::list2], multipoles.of_box);
  Csr<Index> const list3 = renumbered(lists[List::list3_far], multipoles.of_box);
  Csr<Range> const list4 = source_runs<1>(boxes, {{lists[List::list4_far]}});
  for (std::size_t l = 1; l < tree.levels.size(); ++l) {
    Range const range = tree.levels[l];
    RowParts const list3_of_level{list3.starts, lists[List::list3_far].entries, range};
    LevelSchedule const level{
        entry_of(boxes, range.begin).radius,
        multipoles.boxes[l],
        box_centres(boxes, multipoles.boxes[l]),
        box_centres(boxes, locals.boxes[l]),
        to_expansions(own.own_sources, multipoles.boxes[l]),
        to_expansions(own.child_multipoles, multipoles.boxes[l]),
        to_expansions(list2, locals.boxes[l]),
        to_targets(boxes, {0, range.begin}, list3_of_level, list3.entries),
        to_expansions(list4, locals.boxes[l]),
        to_siblings(own.parent_local, locals.boxes[l]),
        to_targets(boxes, range, {own.own_local.starts, {}, {}}, own.own_local.entries)};
    if (!schedule.levels.empty() || !ranks.all(!has_far_work(level)))
      schedule.levels.push_back(level);
  }
  return schedule;
}

SourceBatch all_pairs(Index outputs, Index sources) {
  auto const tasks = build_csr<Task>(
      "kqbx::schedule::tasks", 1, KOKKOS_LAMBDA(Index, RowWriter<Task> & row) {
        add_tasks(row, {0, outputs}, 0, 1);
      });
  return {tasks.entries, to_array<Range>("kqbx::schedule::runs", {{0, sources}})};
}

} // namespace kqbx::detail
