set(is_gnu_linux OFF)
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  set(is_gnu_linux ON)
endif()

add_library(checked_fortran STATIC fortran/checks.f90 fortran/problems.f90)
target_include_directories(checked_fortran PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  target_compile_options(checked_fortran PUBLIC -O0 -g -fcheck=bounds,pointer,recursion
                         -ffpe-trap=invalid,zero,overflow)
endif()
if(is_gnu_linux)
  # The Fortran layers again, checked for leaks, stale contexts and bounds.
  target_sources(checked_fortran PRIVATE ${LOTKA_FORTRAN_SOURCES})
  target_compile_options(checked_fortran PUBLIC -fsanitize=address)
  target_link_options(checked_fortran PUBLIC -fsanitize=address)
  target_include_directories(checked_fortran PUBLIC ${PROJECT_SOURCE_DIR}/bindings/fortran/f77)
  target_link_libraries(checked_fortran PUBLIC lotka::lotka)
  # Older sanitizers cannot start under the address randomisation of newer kernels.
  execute_process(COMMAND setarch -R true RESULT_VARIABLE refused OUTPUT_QUIET ERROR_QUIET)
  if(NOT refused)
    set(sanitizer_launcher setarch -R)
  endif()
else()
  target_link_libraries(checked_fortran PUBLIC lotka::lotka_fortran)
endif()

foreach(file solving.f90 callbacks.f90 stepping.f90 refusals.f90 traps.f90 ecology.f90
             methods.f90 f77_routines.f f77_ecology.f analysis.f90 f77_analysis.f
             ensembles.f90 f77_ensembles.f forecasts.f90 f77_forecasts.f strata.f90 species.f90 stability.f90 f77_stability.f)
  get_filename_component(name ${file} NAME_WE)
  add_executable(fortran_${name} fortran/${file})
  target_link_libraries(fortran_${name} PRIVATE checked_fortran)
  add_test(NAME fortran_${name} COMMAND ${sanitizer_launcher} ${CMAKE_CROSSCOMPILING_EMULATOR}
           $<TARGET_FILE:fortran_${name}>)
endforeach()

if(NOT is_gnu_linux)
  # Elsewhere hosts_embedded runs it, under ThreadSanitizer.
  add_executable(fortran_threads fortran/threads.f90)
  target_link_libraries(fortran_threads PRIVATE checked_fortran Threads::Threads)
  add_test(NAME fortran_threads COMMAND fortran_threads)
  message(STATUS "The tests of installing and embedding are left out: they need Linux and gfortran")
  return()
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter)

set(capi ${PROJECT_SOURCE_DIR}/capi)
set(strict -fsyntax-only -pedantic-errors -Wall -Wextra -Werror ${capi}/include/lotka.h)
add_test(NAME header_as_c99 COMMAND ${CMAKE_C_COMPILER} -x c -std=c99 -Wstrict-prototypes ${strict})
add_test(NAME header_as_cxx COMMAND ${CMAKE_CXX_COMPILER} -x c++ -std=c++11 ${strict})
add_test(NAME exports
         COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/check_exports.sh $<TARGET_FILE:lotka> ${capi})

# abidiff reads the functions' types from the debugging information.
target_compile_options(lotka_capi PRIVATE -g)
add_test(NAME abi COMMAND bash ${PROJECT_SOURCE_DIR}/tests/released/check_abi.sh $<TARGET_FILE:lotka>)

set(scripts coverage installed embedded)
find_program(LOTKA_R R)
if(LOTKA_R)
  list(APPEND scripts checkout)
endif()
foreach(name ${scripts})
  add_test(NAME hosts_${name}
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_property(TEST hosts_${name} PROPERTY ENVIRONMENT
    LOTKA_BUILD_DIR=${PROJECT_BINARY_DIR} CMAKE=${CMAKE_COMMAND} CC=${CMAKE_C_COMPILER}
    CXX=${CMAKE_CXX_COMPILER} FC=${CMAKE_Fortran_COMPILER}
    "SANITIZER_LAUNCHER=$<JOIN:${sanitizer_launcher}, >")
endforeach()
# It compiles the core, so it starts first.
set_tests_properties(hosts_embedded PROPERTIES COST 100)

# For same_numbers.R, which runs once the R package is built.
add_executable(life_span_c ${PROJECT_SOURCE_DIR}/docs/examples/life_span.c)
target_link_libraries(life_span_c PRIVATE lotka::lotka)
