#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/plugin/registry.hpp>

#include <algorithm>

namespace kqbx {
namespace {

template <class Items, class Name> std::string names_of(Items const& items, Name const& name) {
  std::string names;
  for (auto const& item : items) names += (names.empty() ? "" : ", ") + name(item);
  return names.empty() ? "none" : names;
}

} // namespace

void Registry::add(KernelEntry entry) {
  std::string const name = entry.name;
  if (name.empty() || name.find_first_of(":,= ") != std::string::npos || !entry.make) {
    throw InputError("'{}' is no kernel: it needs a function that makes it, and a name without "
                     "':', ',', '=' or spaces",
                     name);
  }
  if (entries_.count(name) > 0 && bundled_.erase(name) == 0)
    throw InputError("there already is a kernel named '{}'", name);
  entries_[name] = std::move(entry);
}

KernelEntry const& Registry::find(std::string const& name) const {
  auto const found = entries_.find(name);
  if (found == entries_.end()) {
    throw InputError("there is no kernel named '{}'; the kernels are: {}", name,
                     names_of(entries_, [](auto const& entry) { return entry.first; }));
  }
  return found->second;
}

std::shared_ptr<Kernel const> Registry::make(std::string const& specification) const {
  std::size_t const colon = specification.find(':');
  std::string const name = find(specification.substr(0, colon)).name;
  KernelArguments arguments;
  if (colon == std::string::npos) return make(name, arguments);
  for (std::string_view const item :
       detail::split_at(std::string_view(specification).substr(colon + 1), ',')) {
    auto const sides = detail::split_at(item, '=');
    auto const value = sides.size() == 2 ? detail::parse_complex(sides[1]) : std::nullopt;
    if (!value)
      throw InputError("kernel {}: '{}' is not of the form NAME=NUMBER, such as a=2 or a=2.5+1i",
                       name, item);
    if (!arguments.emplace(detail::trim(sides[0]), *value).second) {
      throw InputError("kernel {}: the parameter '{}' is given twice", name, sides[0]);
    }
  }
  return make(name, arguments);
}

std::shared_ptr<Kernel const> Registry::make(std::string const& name,
                                             KernelArguments arguments) const {
  KernelEntry const& entry = find(name);
  for (auto const& argument : arguments) {
    auto const declared =
        std::find_if(entry.parameters.begin(), entry.parameters.end(),
                     [&](KernelParameter const& p) { return p.name == argument.first; });
    if (declared == entry.parameters.end()) {
      throw InputError("kernel {} has no parameter '{}'; its parameters are: {}", name,
                       argument.first,
                       names_of(entry.parameters, [](KernelParameter const& p) { return p.name; }));
    }
    if (!std::isfinite(std::abs(argument.second)))
      throw InputError("kernel {}: {} is not finite", name, argument.first);
    if (declared->type == Scalar::real && argument.second.imag() != 0) {
      throw InputError("kernel {}: {} must be real", name, argument.first);
    }
  }
  for (KernelParameter const& p : entry.parameters) {
    if (p.default_value) arguments.emplace(p.name, *p.default_value);
    if (arguments.count(p.name) == 0) {
      throw InputError("kernel {0} needs its parameter {1} ({2}), as in {0}:{1}=1", name, p.name,
                       p.description);
    }
  }
  auto kernel = entry.make(arguments);
  if (!kernel) throw InputError("kernel {}: its plugin made nothing", name);
  validate(kernel->traits());
  return kernel;
}

} // namespace kqbx
