#include <kqbx/core/communicator.hpp>
#include <kqbx/core/detail/roll_call.hpp>
#include <kqbx/core/error.hpp>

#include <filesystem>
#include <utility>

namespace kqbx {
namespace {

using detail::Failure;

Failure describe_failure(std::exception_ptr const& exception, int rank) {
  auto const failure = [rank](Failure::Kind kind, std::string_view text) {
    Failure result{kind, rank, {}};
    text.copy(result.message.data(), result.message.size() - 1);
    return result;
  };
  try {
    std::rethrow_exception(exception);
  } catch (InputError const& error) {
    return failure(Failure::Kind::bad_input, error.what());
  } catch (std::filesystem::filesystem_error const& error) {
    return failure(Failure::Kind::bad_input, error.what());
  } catch (std::bad_alloc const&) {
    return failure(Failure::Kind::out_of_memory, "");
  } catch (std::exception const& error) {
    return failure(Failure::Kind::internal, error.what());
  } catch (...) {
    return failure(Failure::Kind::internal, "an exception of unknown type");
  }
}

[[noreturn]] void throw_failure(Failure const& failure) {
  std::string const text = fmt::format("on rank {}: {}", failure.rank, failure.message.data());
  if (failure.kind == Failure::Kind::bad_input) throw InputError("{}", text);
  if (failure.kind == Failure::Kind::out_of_memory) throw std::bad_alloc();
  throw std::runtime_error(text);
}

double reduced(detail::Transport* transport, double term, detail::Reduction reduction) {
  if (transport != nullptr) assemble(*transport).reduce(&term, 1, detail::Word::real, reduction);
  return term;
}

} // namespace

Communicator::Communicator(std::shared_ptr<detail::Transport> transport)
    : transport_(transport && transport->size > 1 ? std::move(transport) : nullptr) {}

int Communicator::rank() const { return transport_ ? transport_->rank : 0; }
int Communicator::size() const { return transport_ ? transport_->size : 1; }
int Communicator::ranks_on_machine() const { return transport_ ? transport_->ranks_on_machine : 1; }
Offset Communicator::bytes_received() const { return transport_ ? transport_->bytes_received : 0; }

Range Communicator::part_of(Index n) const {
  auto const cut = [&](Offset r) { return static_cast<Index>(r * n / size()); };
  return {cut(rank()), cut(rank() + 1)};
}

double Communicator::sum(double term) const {
  return reduced(transport(), term, detail::Reduction::sum);
}

double Communicator::maximum(double term) const {
  return reduced(transport(), term, detail::Reduction::maximum);
}

void Communicator::together(std::function<void()> const& work) const {
  if (!transport_ || transport_->is_guarded) return work();
  std::exception_ptr own;
  transport_->is_guarded = true;
  try {
    work();
  } catch (detail::PeerFailed const&) { // The transport has its cause.
  } catch (...) {
    own = std::current_exception();
  }
  transport_->is_guarded = false;
  if (!transport_->failure) {
    detail::RollCall(*transport_, own ? std::optional(describe_failure(own, rank())) : std::nullopt)
        .wait();
  }
  auto const failure = std::exchange(transport_->failure, std::nullopt);
  if (own) std::rethrow_exception(own);
  if (failure) throw_failure(*failure);
}

} // namespace kqbx
