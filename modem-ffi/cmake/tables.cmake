# Sets `file` to the table file's full path, or to nothing, and `provenance` to its kind. Refuses stand-ins.
function(ecall_check_tables file provenance)
  set(path "")
  set(kind stand-in)
  if(ECALL_TABLES)
    get_filename_component(path "${ECALL_TABLES}" ABSOLUTE BASE_DIR "${CMAKE_SOURCE_DIR}")
    if(NOT EXISTS "${path}" OR IS_DIRECTORY "${path}")
      message(FATAL_ERROR "ECALL_TABLES=${path} is not a file")
    endif()
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    # The program runs here, whatever the library is built for.
    execute_process(COMMAND "${ECALL_CARGO}" -vV OUTPUT_VARIABLE about)
    string(REGEX MATCH "host: ([^\r\n]+)" about "${about}")
    execute_process(
      COMMAND "${CMAKE_COMMAND}" -E env --unset=ECALL_TABLES --unset=RUSTFLAGS "${ECALL_CARGO}" run --quiet --locked
        --package ecall-provenance --profile script --target "${CMAKE_MATCH_1}"
        --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo" -- "${path}"
      WORKING_DIRECTORY "${root}" RESULT_VARIABLE failed ERROR_VARIABLE cause
      OUTPUT_VARIABLE kind OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(failed)
      # After a space, CMake leaves the line unbroken.
      message(FATAL_ERROR " ${cause}")
    endif()
  endif()

  if(kind STREQUAL "stand-in" AND NOT ECALL_STAND_IN)
    message(FATAL_ERROR "Refusing the made-up stand-in tables, with which no MSD passes to or from a real eCall "
      "modem. Run `make reference REF=DOWNLOAD` and pass its table file as -DECALL_TABLES=FILE, or set "
      "-DECALL_STAND_IN=ON for a trial.")
  elseif(kind STREQUAL "unconfirmed")
    message(WARNING "No recording has confirmed the conventions of ${path}")
  endif()
  set(${file} "${path}" PARENT_SCOPE)
  set(${provenance} ${kind} PARENT_SCOPE)
endfunction()
