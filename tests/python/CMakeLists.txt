# The package is installed by pip, into an environment of its own, and tested there.
set(venv "${PROJECT_BINARY_DIR}/python-venv")
add_test(NAME python.install COMMAND "${PROJECT_SOURCE_DIR}/scripts/install_python.sh" "${venv}"
         "${CMAKE_CURRENT_SOURCE_DIR}/requirements.txt"
         "KQBX_WARNINGS_AS_ERRORS=${KQBX_WARNINGS_AS_ERRORS}")
set_tests_properties(python.install PROPERTIES FIXTURES_SETUP package LABELS slow COST 1100)

foreach(name problems operators inputs process tutorials)
  add_test(NAME python.${name} COMMAND "${venv}/bin/python" -B -m unittest test_${name}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties(python.${name} PROPERTIES FIXTURES_REQUIRED package LABELS slow
                       ENVIRONMENT "MPLBACKEND=agg;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/command")
endforeach()
