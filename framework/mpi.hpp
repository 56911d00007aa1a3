// kqbx on the ranks of an MPI communicator. docs/mpi.md is its manual.
//
// This header is all that calls MPI, so a program may bring any MPI library to any build of kqbx.
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/core/detail/transport.hpp>
#include <kqbx/core/error.hpp>

#include <mpi.h>

#include <algorithm>

namespace kqbx {
namespace detail {

class MpiTransport final : public Transport {
public:
  explicit MpiTransport(MPI_Comm communicator) {
    MPI_Comm_dup(communicator, &comm_);
    MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(comm_, &rank);
    MPI_Comm_size(comm_, &size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &ranks_on_machine);
    MPI_Comm_free(&machine);
  }
  MpiTransport(MpiTransport const&) = delete;
  MpiTransport& operator=(MpiTransport const&) = delete;
  ~MpiTransport() override {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&comm_);
  }

  void reduce(void* values, std::size_t n, Word word, Reduction reduction) override {
    std::size_t const bytes = word == Word::real ? sizeof(double) : sizeof(Index);
    in_pieces(n, [&](std::size_t first, int length) {
      MPI_Allreduce(MPI_IN_PLACE, static_cast<char*>(values) + first * bytes, length,
                    word == Word::real ? MPI_DOUBLE : MPI_INT32_T,
                    reduction == Reduction::sum ? MPI_SUM : MPI_MAX, comm_);
    });
  }
  void sum_before(Index* values, std::size_t n) override {
    in_pieces(n, [&](std::size_t first, int length) {
      MPI_Exscan(MPI_IN_PLACE, values + first, length, MPI_INT32_T, MPI_SUM, comm_);
    });
    if (rank == 0) std::fill_n(values, n, 0);
  }
  void swap(Offset* values) override {
    std::vector<Offset> const sent(values, values + size);
    MPI_Alltoall(sent.data(), 1, MPI_INT64_T, values, 1, MPI_INT64_T, comm_);
  }

  void begin_minimum(int* value) override {
    MPI_Iallreduce(MPI_IN_PLACE, value, 1, MPI_INT, MPI_MIN, comm_, &requests_.emplace_back());
  }
  void begin_exchange(Messages const& sends, Messages const& receives) override {
    for (Message const& m : receives) {
      in_pieces(m.bytes, [&](std::size_t first, int length) {
        MPI_Irecv(m.data + first, length, MPI_BYTE, m.peer, 0, comm_, &requests_.emplace_back());
      });
    }
    for (Message const& m : sends) {
      in_pieces(m.bytes, [&](std::size_t first, int length) {
        MPI_Isend(m.data + first, length, MPI_BYTE, m.peer, 0, comm_, &requests_.emplace_back());
      });
    }
  }
  bool has_ended() override {
    int ended = 0;
    MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &ended, MPI_STATUSES_IGNORE);
    return ended != 0;
  }
  void wait() override {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
  }

private:
  /// MPI counts in `int`.
  template <class Piece> static void in_pieces(std::size_t n, Piece const& piece) {
    constexpr std::size_t most = std::size_t{1} << 27U;
    for (std::size_t first = 0; first < n; first += most)
      piece(first, static_cast<int>(std::min(most, n - first)));
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::vector<MPI_Request> requests_;
};

} // namespace detail

/// Collective. It works on a duplicate, so its messages never meet the caller's. Only the thread
/// that calls kqbx calls MPI.
inline Communicator from_mpi(MPI_Comm communicator) {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0) throw InputError("MPI is not initialized");
  if (communicator == MPI_COMM_NULL) throw InputError("the MPI communicator is MPI_COMM_NULL");
  return Communicator(std::make_shared<detail::MpiTransport>(communicator));
}

} // namespace kqbx
