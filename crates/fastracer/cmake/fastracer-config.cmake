# find_package(fastracer CONFIG REQUIRED)
# target_link_libraries(app PRIVATE fastracer::fastracer)
#
# Checking takes more than flags, so `fastracer launch` stands before every compile and link
# command. It changes only those that carry the target's option.

if(CMAKE_VERSION VERSION_LESS 3.19 OR NOT CMAKE_GENERATOR MATCHES "Makefiles|Ninja")
  set(fastracer_FOUND FALSE)
  set(fastracer_NOT_FOUND_MESSAGE "The package needs CMake 3.19 with Make or Ninja. "
    "Otherwise set CC, CXX and FC to fastracer-cc, fastracer-cxx and fastracer-fortran.")
  return()
endif()

find_program(FASTRACER_EXECUTABLE fastracer HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../bin")
if(NOT FASTRACER_EXECUTABLE)
  set(fastracer_FOUND FALSE)
  set(fastracer_NOT_FOUND_MESSAGE "fastracer is not on PATH. Set FASTRACER_EXECUTABLE to it.")
  return()
endif()

if(NOT TARGET fastracer::fastracer)
  add_library(fastracer::fastracer INTERFACE IMPORTED GLOBAL)
  set_target_properties(fastracer::fastracer PROPERTIES
    INTERFACE_COMPILE_OPTIONS -DFASTRACER_TARGET
    INTERFACE_LINK_OPTIONS -DFASTRACER_TARGET)

  function(fastracer_add_launcher)
    foreach(rule RULE_LAUNCH_COMPILE RULE_LAUNCH_LINK)
      get_property(existing GLOBAL PROPERTY ${rule})
      set_property(GLOBAL PROPERTY ${rule} "\"${FASTRACER_EXECUTABLE}\" launch ${existing}")
    endforeach()
  endfunction()
  # Last of all, so that a launcher of the project's own, such as ccache, is kept.
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL fastracer_add_launcher)
endif()
