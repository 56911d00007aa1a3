# Headers are included as <kqbx/...>, here as in an installation.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/include")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}/include/kqbx" SYMBOLIC)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(kqbx_framework SHARED ${sources})
add_library(kqbx::framework ALIAS kqbx_framework)
set_target_properties(kqbx_framework PROPERTIES OUTPUT_NAME kqbx EXPORT_NAME framework)
target_compile_features(kqbx_framework PUBLIC cxx_std_17)
target_include_directories(kqbx_framework PUBLIC "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
target_link_libraries(kqbx_framework PUBLIC Kokkos::kokkos fmt::fmt
                      PRIVATE $<BUILD_INTERFACE:Kokkos::kokkoskernels>
                              $<BUILD_INTERFACE:Eigen3::Eigen> ZLIB::ZLIB LibLZMA::LibLZMA
                              pugixml::pugixml ${CMAKE_DL_LIBS})
target_compile_definitions(kqbx_framework PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_NO_CUDA EIGEN_NO_HIP)
if(CUDA IN_LIST Kokkos_DEVICES AND fmt_VERSION VERSION_LESS 10)
  # In C++20, fmt 9 checks formats at compile time, with functions that are not constexpr under nvcc.
  target_compile_definitions(kqbx_framework PUBLIC FMT_USE_CONSTEXPR=1)
endif()
kqbx_compile_options(kqbx_framework)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT Kokkos_DEVICES MATCHES "CUDA|HIP")
  # g++ 12 warns of its own AVX-512 intrinsics where Eigen uses them.
  set_source_files_properties(geometry/triangle.cpp green/detail/spheres.cpp
                              solve/detail/singular_value.cpp solve/detail/table_products.cpp
                              vector/detail/body_modes.cpp PROPERTIES
                              COMPILE_OPTIONS "-Wno-uninitialized;-Wno-maybe-uninitialized")
endif()
