// The module kqbx._core: kernels, studies, and the translation of exceptions.
#include "app/posing.hpp"
#include "call.hpp"
#include "studies/runner.hpp"

namespace kqbx::python {
namespace {

void set_error(char const* kind, char const* message) {
  nb::object const error =
      nb::module_::import_("kqbx._errors").attr("from_message")(kind, nb::bytes(message));
  PyErr_SetObject(error.type().ptr(), error.ptr());
}

void translate_exception(std::exception_ptr const& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (LimitError const& error) {
    set_error("limit", error.what());
  } catch (InputError const& error) {
    set_error("input", error.what());
  } catch (std::filesystem::filesystem_error const& error) {
    set_error("input", error.what());
  } catch (std::runtime_error const& error) {
    if (!is_out_of_memory(error)) throw;
    PyErr_SetString(PyExc_MemoryError,
                    "out of memory; raise tol, or take a coarser mesh or fewer targets");
  }
}

std::string list_kernels() {
  std::string json;
  run([&] { json = studies::to_text(app::describe_kernels(registry())); });
  return json;
}

/// Whether its numbers are complex, and how many of them a density and a value have.
nb::tuple traits_of(std::string const& kernel) {
  KernelTraits traits;
  run([&] { traits = registry().make(kernel)->traits(); });
  return nb::make_tuple(traits.scalar == Scalar::complex, traits.components.strength,
                        traits.components.value);
}

std::string run_named_study(Words const& words) {
  std::string json;
  run([&] {
    Call const call(words);
    studies::Outcome outcome = studies::run_studies(
        call.arguments.study_name, app::study_options_of(call.invocation()), registry(), console());
    outcome.summary["failed"] = outcome.failed;
    outcome.summary["text"] = outcome.text;
    json = studies::to_text(outcome.summary);
  });
  return json;
}

} // namespace
} // namespace kqbx::python

NB_MODULE(_core, module) { // NOLINT(performance-unnecessary-value-param)
  using namespace kqbx::python;
  nb::set_leak_warnings(false); // Objects may be alive at exit.
  nb::register_exception_translator(translate_exception);
  module.attr("__version__") = KQBX_VERSION;
  bind_worker(module);
  bind_surfaces(module);
  bind_problems(module);
  bind_operators(module);
  bind_structures(module);
  module.def("kernels", list_kernels);
  module.def("traits", traits_of);
  module.def("load_plugin", [](std::string const& path) { run([&] { registry().load(path); }); });
  module.def("study", run_named_study);
}
