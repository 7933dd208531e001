# What cargo needs to know of CMake's toolchain.
set(_ecall_cmake_folder "${CMAKE_CURRENT_LIST_DIR}")

# Asks the C compiler, with the project's flags, what it builds for.
function(ecall_rust_target triple)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(probe "${CMAKE_CURRENT_BINARY_DIR}/rust-target.bin")
  try_compile(compiled "${CMAKE_CURRENT_BINARY_DIR}/rust-target" "${_ecall_cmake_folder}/rust-target.c"
    OUTPUT_VARIABLE log COPY_FILE "${probe}")
  set(text "")
  if(compiled)
    file(STRINGS "${probe}" text REGEX "rust-target\\[")
  endif()
  unset(compiled CACHE)
  if(NOT text MATCHES "rust-target\\[([a-z0-9_.-]+)\\]")
    message(FATAL_ERROR "${log}\nCannot tell Rust's name for this toolchain's target. "
      "Set ECALL_RUST_TARGET to one from `rustc --print target-list`.")
  endif()
  set(${triple} ${CMAKE_MATCH_1} PARENT_SCOPE)
endfunction()

# The arguments with which rustc links the shared library as the project would.
function(ecall_linker_arguments arguments triple)
  set(result "")
  if(NOT triple MATCHES "-msvc$")
    separate_arguments(flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS} ${CMAKE_SHARED_LINKER_FLAGS}")
    if(CMAKE_SYSROOT)
      list(APPEND flags "--sysroot=${CMAKE_SYSROOT}")
    endif()
    if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
      list(APPEND flags "${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
    endif()
    list(TRANSFORM flags PREPEND "-Clink-arg=")
    set(result "-Clinker=${CMAKE_C_COMPILER}" ${flags})
  endif()
  set(${arguments} "${result}" PARENT_SCOPE)
endfunction()
