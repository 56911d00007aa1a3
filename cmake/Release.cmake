# Writes <kqbx_release.hpp>, which tells in a plugin's stamp which kqbx it was built against.

# Sets RESULT to the headers that follow it, which are named as in framework/, and to all that they
# include. A change to any of them makes CMake configure again.
function(kqbx_included_headers result)
  set(pending ${ARGN})
  set(found "")
  while(pending)
    list(POP_FRONT pending header)
    if(NOT header IN_LIST found)
      list(APPEND found ${header})
      set(file "${PROJECT_SOURCE_DIR}/framework/${header}")
      set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
      file(STRINGS "${file}" includes REGEX "^#include <kqbx/")
      list(TRANSFORM includes REPLACE "^#include <kqbx/(.*)>.*" "\\1")
      list(APPEND pending ${includes})
    endif()
  endwhile()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# The digest catches a changed struct even if nobody has raised the version.
function(kqbx_write_release_header output)
  kqbx_included_headers(headers plugin.hpp green.hpp)
  set(digest "")
  foreach(header IN LISTS headers)
    file(SHA256 "${PROJECT_SOURCE_DIR}/framework/${header}" of_header)
    string(SHA256 digest "${digest}${of_header}")
  endforeach()
  string(SUBSTRING ${digest} 0 12 digest)
  file(CONFIGURE OUTPUT "${output}" CONTENT [[
// Made by CMake: kqbx's version, and a digest of the headers that plugins include.
#pragma once

#define KQBX_DETAIL_RELEASE "kqbx=@PROJECT_VERSION@ headers=@digest@"
]] @ONLY)
endfunction()

kqbx_write_release_header("${PROJECT_BINARY_DIR}/include/kqbx_release.hpp")
