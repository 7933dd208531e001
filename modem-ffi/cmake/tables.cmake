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
    # "eCallTbl", the format's version, the provenance (docs/tables.md). The compiler checks the rest.
    file(READ "${path}" head LIMIT 11 HEX)
    if(NOT head MATCHES "^6543616c6c54626c....0([0-3])$")
      message(FATAL_ERROR "ECALL_TABLES=${path} is not a table file; `ecall tables import` makes one")
    endif()
    set(kinds stand-in unconfirmed confirmed confirmed)
    list(GET kinds ${CMAKE_MATCH_1} kind)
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
