# Optimising tests takes longer than running them.
add_library(specimens STATIC specimens.cpp)
target_compile_features(specimens PUBLIC cxx_std_17)
target_compile_options(specimens PUBLIC $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>)
target_include_directories(specimens PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(specimens PUBLIC lotka::lotka_static)

# Watching the heap takes GNU's linker options and C library.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/specimens.cpp$")
  lotka_add_program(test_faults ${sources})
  lotka_unite_by_folder(test_faults)
  target_link_libraries(test_faults PRIVATE specimens GTest::gtest_main patterns Threads::Threads)
  target_link_options(test_faults PRIVATE LINKER:--wrap=posix_memalign,--wrap=free)
  add_test(NAME faults COMMAND test_faults --gtest_brief=1)
  set_tests_properties(faults PROPERTIES COST 50)
endif()
