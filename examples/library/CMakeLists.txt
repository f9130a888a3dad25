# cmake -B build -DCMAKE_PREFIX_PATH=/where/qpump/is/installed && cmake --build build
cmake_minimum_required(VERSION 3.22)
project(shaken_chain LANGUAGES C CXX)

find_package(qpump REQUIRED)

add_executable(shaken_chain shaken_chain.cpp)
target_link_libraries(shaken_chain PRIVATE qpump::qpump)
