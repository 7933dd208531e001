# Builds the library with cargo, for the toolchain that CMake uses. It gives the targets
# ecall_modem::static and, unless the target is bare metal, ecall_modem::shared.
cmake_minimum_required(VERSION 3.16)
get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/.." ABSOLUTE)
file(STRINGS "${root}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(ecall_modem VERSION ${version} LANGUAGES C)
include(cmake/tables.cmake)
include(cmake/rust-target.cmake)

set(ECALL_TABLES "" CACHE FILEPATH "The table file to build in, from `make reference` or `ecall tables import`")
option(ECALL_STAND_IN "Allow the made-up stand-in tables, for a trial" OFF)
set(ECALL_RUST_TARGET "" CACHE STRING "Rust's name for the target; by default it follows the C compiler")
set(ECALL_FEATURES "" CACHE STRING "Optional parts to add on bare metal: ctm, ip or both")
set(ECALL_CARGO_FLAGS "" CACHE STRING "Further arguments for cargo, as a list")
find_program(ECALL_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" "$ENV{USERPROFILE}/.cargo"
  PATH_SUFFIXES bin NO_CMAKE_FIND_ROOT_PATH DOC "Rust's build tool")
if(NOT ECALL_CARGO)
  message(FATAL_ERROR "ecall_modem is written in Rust, and cargo was not found. Install it, or set ECALL_CARGO.")
endif()

ecall_check_tables(tables provenance)
set(ecall_modem_TABLES "${provenance}" CACHE INTERNAL "stand-in, unconfirmed or confirmed")
set(triple "${ECALL_RUST_TARGET}")
if(NOT triple)
  ecall_rust_target(triple)
endif()
message(STATUS "ecall_modem ${version} for ${triple}, with ${provenance} tables")

set(out "${CMAKE_CURRENT_BINARY_DIR}/cargo/${triple}/library")
set(environment --unset=ECALL_TABLES)
if(tables)
  set(environment "ECALL_TABLES=${tables}")
endif()
set(arguments --quiet --locked --package ecall-modem --profile library --target ${triple}
  --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo" ${ECALL_CARGO_FLAGS})
set(static "${out}/${CMAKE_STATIC_LIBRARY_PREFIX}ecall_modem${CMAKE_STATIC_LIBRARY_SUFFIX}")
# These would otherwise be inherited from the parent project.
set(shared "")
set(import "")
set(system_libraries "")

if(triple MATCHES "-none")
  # Firmware counts flash; a call centre counts time.
  list(APPEND environment CARGO_PROFILE_LIBRARY_OPT_LEVEL=2)
  string(REPLACE ";" "," features "${ECALL_FEATURES}")
  list(APPEND arguments --crate-type staticlib --no-default-features "--features=${features}")
else()
  set(shared "${out}/${CMAKE_SHARED_LIBRARY_PREFIX}ecall_modem${CMAKE_SHARED_LIBRARY_SUFFIX}")
  if(WIN32)
    # Rust gives a DLL no prefix, whatever the toolchain.
    set(shared "${out}/ecall_modem.dll")
    set(import "${out}/${CMAKE_IMPORT_LIBRARY_PREFIX}ecall_modem.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(system_libraries ntdll userenv ws2_32 dbghelp)
  elseif(triple MATCHES "-linux-gnu")
    set(system_libraries pthread dl)
  endif()
  if(triple MATCHES "-musl")
    # Rust makes no shared library while it links musl statically, which is its default.
    list(APPEND arguments --config "target.${triple}.rustflags=['-Ctarget-feature=-crt-static']")
  endif()
  ecall_linker_arguments(linking ${triple})
  list(APPEND arguments -- ${linking})
endif()

# Cargo knows what is out of date. It runs in the root, where it finds a source package's vendored crates.
add_custom_target(ecall_modem_cargo
  COMMAND "${CMAKE_COMMAND}" -E env ${environment} "${ECALL_CARGO}" rustc ${arguments}
  BYPRODUCTS "${static}" ${shared} ${import}
  WORKING_DIRECTORY "${root}" COMMENT "Building ecall_modem with cargo" VERBATIM)

add_library(ecall_modem_stub OBJECT EXCLUDE_FROM_ALL ecall_stub.c)
target_include_directories(ecall_modem_stub PRIVATE "${root}/include")
if(shared)
  set_target_properties(ecall_modem_stub PROPERTIES POSITION_INDEPENDENT_CODE ON)
endif()

function(ecall_add_target kind file)
  string(TOUPPER ${kind} type)
  add_library(ecall_modem::${kind} ${type} IMPORTED GLOBAL)
  set_target_properties(ecall_modem::${kind} PROPERTIES
    IMPORTED_LOCATION "${file}"
    INTERFACE_INCLUDE_DIRECTORIES "${root}/include"
    INTERFACE_SOURCES "$<TARGET_OBJECTS:ecall_modem_stub>"
    ${ARGN})
  add_dependencies(ecall_modem::${kind} ecall_modem_cargo ecall_modem_stub)
endfunction()

ecall_add_target(static "${static}")
target_link_libraries(ecall_modem::static INTERFACE ${system_libraries})
if(import)
  ecall_add_target(shared "${shared}" IMPORTED_IMPLIB "${import}")
elseif(shared)
  ecall_add_target(shared "${shared}" IMPORTED_NO_SONAME TRUE)
endif()
