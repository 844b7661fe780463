cmake_minimum_required(VERSION 3.20)
project(rescue_planner)

include(cmake/generate_interfaces.cmake)
generate_interfaces(action_msgs builtin_interfaces geometry_msgs sensor_msgs std_msgs)

# After the interfaces, so that our __init__.py replaces the generated one.
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY cmake config examples launch stand_ins DESTINATION share/${PROJECT_NAME})
foreach(node agent coordinator detector simulator station)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
endforeach()
install(PROGRAMS scripts/rescue-planner DESTINATION bin)

# Otherwise the first mission would wait for the compiler. A failure here only puts that off.
option(PREPARE_PLANNERS "Compile the planners into this user's cache" ON)
if(PREPARE_PLANNERS)
  install(CODE "execute_process(COMMAND python3 -B -m rescue_planner prepare --no-messages
    WORKING_DIRECTORY \"${PROJECT_SOURCE_DIR}\")")
endif()

include(CTest)
if(BUILD_TESTING)
  add_test(NAME pytest COMMAND python3 -m pytest -p no:cacheprovider
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(pytest PROPERTIES TIMEOUT 3600)
endif()

ament_package()
