# Builds the examples against an installed lotka:
#   cmake -S docs/examples -B examples -DCMAKE_PREFIX_PATH=<prefix> && cmake --build examples
cmake_minimum_required(VERSION 3.18)
project(lotka_examples LANGUAGES C Fortran)

find_package(lotka 1.0 REQUIRED COMPONENTS Fortran)

add_executable(life_span_c life_span.c)
target_link_libraries(life_span_c PRIVATE lotka::lotka)

add_executable(life_span_dlopen life_span_dlopen.c)
target_link_libraries(life_span_dlopen PRIVATE ${CMAKE_DL_LIBS})

add_executable(life_span_fortran life_span.f90)
target_link_libraries(life_span_fortran PRIVATE lotka::lotka_fortran)

add_executable(fishery fishery.f)
target_link_libraries(fishery PRIVATE lotka::lotka_fortran)

add_executable(plankton plankton.f90)
target_link_libraries(plankton PRIVATE lotka::lotka_fortran)
