cmake_minimum_required(VERSION 3.20)
project(pivot_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/CollisionRisk.msg
  msg/CollisionRiskArray.msg
  msg/InputHealth.msg
  msg/Obstacle.msg
  msg/ObstacleArray.msg
  msg/TrackedObject.msg
  msg/TrackedObjectArray.msg
  msg/WithheldObject.msg
  msg/ZoneState.msg
  msg/ZoneStateArray.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# The code joins the Python package that the generator installs, which brings its own __init__.py.
# ament_python_install_package would clash with the generator.
ament_get_python_install_dir(python_dir)
foreach(layer cli core drawing evaluation formats inspection pipeline ros settings simulation)
  install(DIRECTORY pivot_ros/${layer} DESTINATION ${python_dir}/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
endforeach()
install(FILES pivot_ros/library.py pivot_ros/resources.py DESTINATION ${python_dir}/${PROJECT_NAME})

install(PROGRAMS scripts/pivot scripts/pivot_tracker DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/pivot DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # These layers need nothing beyond rosdep's packages. They run from the build folder,
  # so that they import the installed package and not the source.
  file(GLOB folders test/core test/ros test/launch)
  foreach(folder IN LISTS folders)
    get_filename_component(layer "${folder}" NAME)
    ament_add_pytest_test(${layer} "${folder}" TIMEOUT 900 WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
