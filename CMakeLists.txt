# For FetchContent, which looks here. The library's build is in modem-ffi.
cmake_minimum_required(VERSION 3.16)
project(ecall_modem_source NONE)
add_subdirectory(modem-ffi)
