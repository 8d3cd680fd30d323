find_package(GTest REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)

# Without it, Windows's <cmath> has no M_PI. The library itself needs none.
add_compile_definitions(_USE_MATH_DEFINES)

add_library(patterns STATIC support/patterns.cpp)
set_target_properties(patterns PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
target_compile_options(patterns PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>)
target_include_directories(patterns PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(patterns PUBLIC GTest::gmock)

function(lotka_add_program name)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
endfunction()

# One program and one CTest entry for each folder. The core's tests see inside it; the C API's
# link the shared library as a user would.
function(lotka_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  lotka_add_program(test_${folder} ${sources})
  lotka_unite_by_folder(test_${folder})
  # Optimising the tests themselves further takes longer than running them.
  target_compile_options(test_${folder} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O1>)
  target_link_libraries(test_${folder} PRIVATE GTest::gtest_main Threads::Threads ${ARGN})
  add_test(NAME ${folder} COMMAND test_${folder} --gtest_brief=1)
endfunction()

foreach(folder numerics engine promise schemes demography)
  lotka_add_tests(${folder} lotka_core patterns ${LAPACK_LIBRARIES})
endforeach()
lotka_add_tests(capi lotka::lotka patterns)
# The longest start first, so that no core idles at the end.
set_tests_properties(promise engine capi PROPERTIES COST 40)
target_compile_definitions(test_capi PRIVATE LOTKA_PROJECT_VERSION="${PROJECT_VERSION}")
lotka_add_tests(released lotka::lotka)
target_compile_definitions(test_released PRIVATE
                           LOTKA_RELEASES="${CMAKE_CURRENT_SOURCE_DIR}/released")

if(LOTKA_FORTRAN)
  add_subdirectory(hosts)
endif()
add_subdirectory(faults)
add_subdirectory(fuzz)

# The benchmarks read their memory's peak as POSIX does.
if(NOT UNIX)
  return()
endif()

lotka_add_program(bench_single_years bench/single_years.cpp)
target_link_libraries(bench_single_years PRIVATE lotka::lotka)
lotka_add_program(bench_regions bench/regions.cpp)
target_link_libraries(bench_regions PRIVATE lotka::lotka)
lotka_add_program(bench_lattice_kernel bench/lattice_kernel.cpp)
target_link_libraries(bench_lattice_kernel PRIVATE lotka_core Threads::Threads ${LAPACK_LIBRARIES})
lotka_add_program(bench_daily_loop bench/daily_loop.cpp)
target_link_libraries(bench_daily_loop PRIVATE lotka::lotka)
lotka_add_program(bench_food_chain bench/food_chain.cpp)
target_link_libraries(bench_food_chain PRIVATE lotka::lotka)
lotka_add_program(bench_ecology bench/ecology.cpp)
target_link_libraries(bench_ecology PRIVATE lotka::lotka)

if(LOTKA_FORTRAN)
  add_executable(bench_fortran bench/fortran_against_c.f90 bench/fortran_against_c.c)
  target_link_libraries(bench_fortran PRIVATE lotka::lotka_fortran)
  set_target_properties(bench_fortran PROPERTIES LINKER_LANGUAGE Fortran)
endif()
