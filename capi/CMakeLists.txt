find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)

# lotka passes 32-bit integers, and a LAPACK that takes 64-bit ones under the same names would crash.
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  try_run(lapack_status lapack_linked ${CMAKE_CURRENT_BINARY_DIR}/lapack_integers
          ${CMAKE_CURRENT_SOURCE_DIR}/package/lapack_integers.c
          LINK_LIBRARIES ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES} RUN_OUTPUT_VARIABLE lapack_says)
  if(lapack_says MATCHES "integers of 64 bits")
    message(FATAL_ERROR "lotka needs a LAPACK with 32-bit integers, but ${LAPACK_LIBRARIES} has "
            "64-bit ones. Name another, with -DLAPACK_LIBRARIES=<path> in a new build folder.")
  endif()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(lotka_capi OBJECT ${sources})
lotka_compile_as_source(lotka_capi)
target_include_directories(lotka_capi PRIVATE include)
target_compile_definitions(lotka_capi PRIVATE LOTKA_BUILDING_SHARED)
target_link_libraries(lotka_capi PRIVATE lotka_core)

lotka_add_libraries(lotka $<TARGET_OBJECTS:lotka_capi> $<TARGET_OBJECTS:lotka_core>)
foreach(library lotka lotka_static)
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${library} PRIVATE LAPACK::LAPACK ${CMAKE_THREAD_LIBS_INIT})
  set_target_properties(${library} PROPERTIES LINKER_LANGUAGE CXX)
endforeach()

# A C or Fortran compiler does not bring the C++ runtime to a static link by itself.
set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM cxx_runtime "" ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
target_link_libraries(lotka_static PRIVATE ${cxx_runtime})
set(LOTKA_STATIC_NEEDS ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES} ${CMAKE_THREAD_LIBS_INIT}
    ${cxx_runtime} PARENT_SCOPE)

# Hidden visibility alone would still export the standard library's templates.
if(NOT APPLE AND NOT WIN32)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS exports.txt)
  file(STRINGS exports.txt exports)
  set(script ${CMAKE_CURRENT_BINARY_DIR}/lotka.map)
  file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${exports}; local: *; };\n")
  target_link_options(lotka PRIVATE LINKER:--version-script=${script} LINKER:--as-needed)
  set_target_properties(lotka PROPERTIES LINK_DEPENDS ${script})
endif()
