# Each list is in the order of use.
set(lotka_sources c_api strings callbacks handles tables models builders results ensembles solvers
    steppers lotka)
set(lotka_f77_sources support library models results solvers analysis ensembles steppers)
list(TRANSFORM lotka_sources REPLACE ".+" ${CMAKE_CURRENT_SOURCE_DIR}/module/\\0.f90)
list(TRANSFORM lotka_f77_sources REPLACE ".+" ${CMAKE_CURRENT_SOURCE_DIR}/f77/\\0.f90)
set(LOTKA_FORTRAN_SOURCES ${lotka_sources} ${lotka_f77_sources})
set(LOTKA_FORTRAN_SOURCES ${LOTKA_FORTRAN_SOURCES} PARENT_SCOPE)

# A .mod file serves one compiler only, so each layer is also installed as one file of source.
# That needs no Fortran compiler.
if(LOTKA_INSTALL)
  foreach(layer lotka lotka_f77)
    add_custom_command(OUTPUT ${layer}.f90 DEPENDS ${${layer}_sources} VERBATIM
                       COMMAND ${CMAKE_COMMAND} -E cat ${${layer}_sources} > ${layer}.f90)
  endforeach()
  add_custom_target(lotka_fortran_source ALL DEPENDS lotka.f90 lotka_f77.f90)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/lotka.f90 ${CMAKE_CURRENT_BINARY_DIR}/lotka_f77.f90
          f77/lotka.inc DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/lotka)
endif()

if(NOT LOTKA_FORTRAN)
  return()
endif()

set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
add_library(lotka_fortran_objects OBJECT ${LOTKA_FORTRAN_SOURCES})
set_target_properties(lotka_fortran_objects PROPERTIES
  Fortran_MODULE_DIRECTORY ${modules} POSITION_INDEPENDENT_CODE ON)
if(LOTKA_STRICT AND CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  target_compile_options(lotka_fortran_objects PRIVATE ${LOTKA_FORTRAN_WARNINGS})
endif()

lotka_add_libraries(lotka_fortran $<TARGET_OBJECTS:lotka_fortran_objects>)
target_link_libraries(lotka_fortran PUBLIC lotka)
target_link_libraries(lotka_fortran_static PUBLIC lotka_static)
foreach(library lotka_fortran lotka_fortran_static)
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${modules}> $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/f77>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/lotka>)
  set_target_properties(${library} PROPERTIES LINKER_LANGUAGE Fortran)
endforeach()

# OpenMP is only for two atomic statements. gfortran inlines them, and needs no runtime.
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  target_compile_options(lotka_fortran_objects PRIVATE -fopenmp)
else()
  find_package(OpenMP COMPONENTS Fortran)
  if(OpenMP_Fortran_FOUND)
    target_link_libraries(lotka_fortran_objects PRIVATE OpenMP::OpenMP_Fortran)
    target_link_libraries(lotka_fortran PRIVATE ${OpenMP_Fortran_LIBRARIES})
    target_link_libraries(lotka_fortran_static PRIVATE ${OpenMP_Fortran_LIBRARIES})
  else()
    message(WARNING "Without OpenMP, a Fortran model and its steppers must stay on one thread")
  endif()
endif()

if(LOTKA_INSTALL)
  install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/lotka
          FILES_MATCHING PATTERN *.mod)
  # It finds liblotka beside itself, wherever the two are moved.
  set_property(TARGET lotka_fortran APPEND PROPERTY
               INSTALL_RPATH $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
endif()
