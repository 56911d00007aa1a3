// All that kqbx asks of a message-passing library.
#pragma once

#include <kqbx/core/views.hpp>

#include <array>
#include <optional>

namespace kqbx::detail {

enum class Word { index, real };
enum class Reduction { sum, maximum };

/// In host memory. A peer has at most one in each direction.
struct Message {
  int peer = 0;
  char* data = nullptr;
  std::size_t bytes = 0;
};
using Messages = std::vector<Message>;

/// An exception, in the form in which it goes to other ranks.
struct Failure {
  enum class Kind { bad_input, limit, out_of_memory, internal };
  Kind kind = Kind::internal;
  int rank = 0;
  std::array<char, 2048> message{};
};

/// One operation is under way at a time.
class Transport {
public:
  virtual ~Transport() = default;

  /// In place, with the result on every rank.
  virtual void reduce(void* values, std::size_t n, Word word, Reduction reduction) = 0;
  /// Replaces each value by its sum over the lower ranks.
  virtual void sum_before(Index* values, std::size_t n) = 0;
  /// values[r] goes to rank r, and is replaced by what comes from there.
  virtual void swap(Offset* values) = 0;

  // These two go on until has_ended() holds, or wait() returns.
  virtual void begin_minimum(int* value) = 0;
  virtual void begin_exchange(Messages const& sends, Messages const& receives) = 0;
  virtual bool has_ended() = 0;
  virtual void wait() = 0;

  int rank = 0;
  int size = 1;
  int ranks_on_machine = 1;
  std::optional<int> ranks_on_gpu; // once it has been asked for

  Offset bytes_received = 0;
  bool is_guarded = false;        // by Communicator::together
  std::optional<Failure> failure; // of which every rank knows
};

} // namespace kqbx::detail
