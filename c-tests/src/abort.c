/* The one callback that stable Rust cannot define, because it is variadic. */
#include "modemx.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void Abort(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    abort();
}
