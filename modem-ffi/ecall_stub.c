/*
 * Registers the application's TS 26.268 callbacks before main runs.
 *
 * A DLL cannot call a function of the program by its name. Compile this file into an application that
 * was written for TS 26.268, and the application needs no change. It may define either end's callbacks,
 * or both, or none. On ELF systems the library finds them by itself, and this file does no harm.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#include "modemx.h"

#if defined(_MSC_VER)
/* This linker has no weak symbols. It puts ecall_stub_missing in the place of a missing function. */
void ecall_stub_missing(void) { __debugbreak(); }
#if defined(_M_IX86)
#define OPTIONAL_SYMBOL(name) __pragma(comment(linker, "/alternatename:_" #name "=_ecall_stub_missing"))
#else
#define OPTIONAL_SYMBOL(name) __pragma(comment(linker, "/alternatename:" #name "=ecall_stub_missing"))
#endif
#define MISSING ecall_stub_missing
#else
#define OPTIONAL_SYMBOL(name) extern __typeof__(name) name __attribute__((__weak__));
#define MISSING 0
#endif

OPTIONAL_SYMBOL(IvsCatchEvent)
OPTIONAL_SYMBOL(IvsReceiveHlack)
OPTIONAL_SYMBOL(PsapCatchEvent)
OPTIONAL_SYMBOL(PsapReceiveMsd)
OPTIONAL_SYMBOL(LogInfo)
OPTIONAL_SYMBOL(Abort)

/* Volatile, or the compiler would decide by itself that a function is not MISSING. And in data, because
   GCC for Windows forgets that a symbol is weak if only code names it. */
static volatile struct {
    void (*ivs_event)(IvsEvent);
    void (*hlack)(Ord8);
    void (*psap_event)(PsapEvent);
    void (*msd)(const Ord8 *, int);
    void (*log_info)(const char *, ...);
    void (*on_abort)(const char *, ...);
} linked = {IvsCatchEvent, IvsReceiveHlack, PsapCatchEvent, PsapReceiveMsd, LogInfo, Abort};

#define LINKED(field) ((void (*)(void))linked.field != MISSING ? linked.field : 0)

/* An end with no callback here is left alone: another module of the process may have registered its own. */
static void register_linked(void) {
    if (LINKED(ivs_event) || LINKED(hlack))
        ecall_dropin_register_ivs(LINKED(ivs_event), LINKED(hlack), LINKED(log_info), LINKED(on_abort));
    if (LINKED(psap_event) || LINKED(msd))
        ecall_dropin_register_psap(LINKED(psap_event), LINKED(msd), LINKED(log_info), LINKED(on_abort));
}

#if defined(_MSC_VER)
/* The C runtime calls the entries of this section before the application's own constructors. */
#pragma section(".CRT$XCT", read)
__declspec(allocate(".CRT$XCT")) void (*const ecall_stub_start)(void) = register_linked;
#if defined(_M_IX86)
#pragma comment(linker, "/include:_ecall_stub_start")
#else
#pragma comment(linker, "/include:ecall_stub_start")
#endif
#else
/* 101 is the earliest priority that is ours to use: the application's own constructors come later. */
__attribute__((__constructor__(101))) static void start(void) { register_linked(); }
#endif
