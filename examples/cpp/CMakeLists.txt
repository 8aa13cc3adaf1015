cmake_minimum_required(VERSION 3.21)
project(steel LANGUAGES CXX)

find_package(pfail REQUIRED)
add_executable(steel steel.cpp)
target_link_libraries(steel PRIVATE pfail::pfail)
