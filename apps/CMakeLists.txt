file(GLOB command_sources CONFIGURE_DEPENDS *.cpp)
add_executable(qpump ${command_sources})
target_link_libraries(qpump PRIVATE qpump::qpump)
set_target_properties(qpump PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
