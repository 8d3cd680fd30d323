# Sealing a saved state takes the core's archive, which only the static library shows.
add_library(fuzz_harnesses STATIC calls.cpp ensemble_calls.cpp promises.cpp saved_states.cpp)
lotka_unite_by_folder(fuzz_harnesses)
target_include_directories(fuzz_harnesses PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(fuzz_harnesses PUBLIC specimens)

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
lotka_add_program(test_fuzz ${sources})
target_link_libraries(test_fuzz PRIVATE fuzz_harnesses GTest::gtest_main patterns)
add_test(NAME fuzz COMMAND test_fuzz --gtest_brief=1)

if(LOTKA_FUZZ)
  foreach(target fuzz_calls fuzz_saved_states)
    lotka_add_program(${target} target.cpp)
    target_link_libraries(${target} PRIVATE fuzz_harnesses)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  endforeach()
  target_compile_definitions(fuzz_saved_states PRIVATE FUZZ_SAVED_STATES)
endif()
