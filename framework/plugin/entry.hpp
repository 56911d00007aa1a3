// The entry point of a plugin:
//
//   KQBX_PLUGIN(registry) { registry.add({"name", "description", {parameters...}, make}); }
#pragma once

#include <kqbx/core/error.hpp>
#include <kqbx/plugin/registry.hpp>

#include <kqbx_release.hpp>

#define KQBX_DETAIL_QUOTE(x) #x
#define KQBX_DETAIL_TEXT(x) KQBX_DETAIL_QUOTE(x)
#define KQBX_DETAIL_KOKKOS "kokkos=" KQBX_DETAIL_TEXT(KOKKOS_VERSION)

#if defined(KOKKOS_ENABLE_CUDA)
#define KQBX_DETAIL_DEVICE "cuda"
#elif defined(KOKKOS_ENABLE_HIP)
#define KQBX_DETAIL_DEVICE "hip"
#else
#define KQBX_DETAIL_DEVICE "none"
#endif

#if defined(KOKKOS_ENABLE_OPENMP)
#define KQBX_DETAIL_HOST "openmp"
#elif defined(KOKKOS_ENABLE_THREADS)
#define KQBX_DETAIL_HOST "threads"
#else
#define KQBX_DETAIL_HOST "serial"
#endif

#if defined(KOKKOS_ENABLE_COMPLEX_ALIGN)
#define KQBX_DETAIL_COMPLEX "aligned"
#else
#define KQBX_DETAIL_COMPLEX "unaligned"
#endif

#if defined(KOKKOS_ENABLE_DEBUG)
#define KQBX_DETAIL_DEBUG "on"
#else
#define KQBX_DETAIL_DEBUG "off"
#endif

#if defined(_LIBCPP_VERSION)
#define KQBX_DETAIL_LIBRARY "libc++"
#elif defined(_GLIBCXX_DEBUG) || !_GLIBCXX_USE_CXX11_ABI
#define KQBX_DETAIL_LIBRARY "libstdc++-other-abi"
#else
#define KQBX_DETAIL_LIBRARY "libstdc++"
#endif

/// All that has to be equal on both sides of the boundary. The loader reads it from the file
/// before any of the plugin's code runs.
#define KQBX_BUILD_STAMP                                                                           \
  "interface=2 " KQBX_DETAIL_RELEASE " " KQBX_DETAIL_KOKKOS " device=" KQBX_DETAIL_DEVICE          \
  " host=" KQBX_DETAIL_HOST " complex=" KQBX_DETAIL_COMPLEX " kokkos-debug=" KQBX_DETAIL_DEBUG     \
  " library=" KQBX_DETAIL_LIBRARY

#define KQBX_PLUGIN(registry)                                                                      \
  static void kqbx_register(kqbx::Registry&);                                                      \
  extern "C" char const* kqbx_plugin_stamp() { return "<kqbx-plugin " KQBX_BUILD_STAMP ">"; }      \
  extern "C" void kqbx_plugin_register(kqbx::Registry* to, std::string* error) noexcept {          \
    try {                                                                                          \
      kqbx_register(*to);                                                                          \
    } catch (std::exception const& exception) {                                                    \
      *error = exception.what();                                                                   \
    }                                                                                              \
  }                                                                                                \
  static void kqbx_register(kqbx::Registry&(registry))
