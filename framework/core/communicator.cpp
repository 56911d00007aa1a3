#include <kqbx/core/communicator.hpp>
#include <kqbx/core/detail/device.hpp>
#include <kqbx/core/detail/roll_call.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/memory.hpp>

#include <algorithm>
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
  } catch (LimitError const& error) {
    return failure(Failure::Kind::limit, error.what());
  } catch (InputError const& error) {
    return failure(Failure::Kind::bad_input, error.what());
  } catch (std::filesystem::filesystem_error const& error) {
    return failure(Failure::Kind::bad_input, error.what());
  } catch (std::exception const& error) {
    return failure(is_out_of_memory(error) ? Failure::Kind::out_of_memory : Failure::Kind::internal,
                   error.what());
  } catch (...) {
    return failure(Failure::Kind::internal, "an exception of unknown type");
  }
}

[[noreturn]] void throw_failure(Failure const& failure) {
  std::string const text = fmt::format("on rank {}: {}", failure.rank, failure.message.data());
  if (failure.kind == Failure::Kind::bad_input) throw InputError("{}", text);
  if (failure.kind == Failure::Kind::limit) throw LimitError("{}", text);
  if (failure.kind == Failure::Kind::out_of_memory) throw std::bad_alloc();
  throw std::runtime_error(text);
}

double reduced(detail::Transport* transport, double term, detail::Reduction reduction) {
  if (transport != nullptr) assemble(*transport).reduce(&term, 1, detail::Word::real, reduction);
  return term;
}

int count_ranks_on_gpu(detail::Transport& transport) {
  double const own = detail::device_identity();
  std::vector<double> all(transport.size);
  all[transport.rank] = own;
  assemble(transport).reduce(all.data(), all.size(), detail::Word::real, detail::Reduction::sum);
  return static_cast<int>(std::count(all.begin(), all.end(), own));
}

struct Attempt {
  std::exception_ptr own;
  std::optional<Failure> first; // of any rank; the same on all
};

Attempt attempt(detail::Transport* transport, std::function<void()> const& work) {
  Attempt result;
  bool const was_guarded = transport != nullptr && std::exchange(transport->is_guarded, true);
  try {
    work();
  } catch (detail::PeerFailed const&) { // The transport has its cause.
  } catch (...) {
    result.own = std::current_exception();
    result.first = describe_failure(result.own, transport != nullptr ? transport->rank : 0);
  }
  if (transport == nullptr) return result;
  transport->is_guarded = was_guarded;
  if (!transport->failure) detail::RollCall(*transport, result.first).wait();
  result.first = std::exchange(transport->failure, std::nullopt);
  return result;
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

double Communicator::on_machine(double bytes) const {
  if (!on_gpu || !transport_) return maximum(bytes * ranks_on_machine());
  if (!transport_->ranks_on_gpu) transport_->ranks_on_gpu = count_ranks_on_gpu(*transport_);
  return maximum(bytes * *transport_->ranks_on_gpu);
}

void Communicator::together(std::function<void()> const& work) const {
  if (!transport_ || transport_->is_guarded) return work();
  auto const [own, first] = attempt(transport(), work);
  if (own) std::rethrow_exception(own);
  if (first) throw_failure(*first);
}

void detail::within_limits(Communicator const& ranks, std::function<void()> const& work) {
  if (!ranks.is_alone()) assemble(*ranks.transport()); // An earlier failure is not this work's.
  auto const [own, first] = attempt(ranks.transport(), work);
  if (!first) return;
  if (first->kind == Failure::Kind::out_of_memory)
    throw LimitError("the {} ran out of memory", on_gpu ? "GPU" : "machine");
  if (own && describe_failure(own, 0).kind == first->kind) std::rethrow_exception(own);
  throw_failure(*first);
}

} // namespace kqbx
