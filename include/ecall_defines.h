/*
 * The types and macros that applications take from the header of this name in TS 26.268.
 *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef ECALL_DEFINES_H_
#define ECALL_DEFINES_H_

#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#ifndef ABS
#define ABS(a) ((a) < 0 ? -(a) : (a))
#endif
#ifndef SIGN
#define SIGN(a) ((a) < 0 ? -1 : 1)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ====================================================================================================
 * Constants and types
 * ==================================================================================================== */

#define PCM_LENGTH 160

#define MSD_MAX_LENGTH 140

#define PCM_MIN (-32768)

#define PCM_MAX 32767

typedef enum {
  False,
  True
} Bool;

typedef enum {
  IvsIdle,
  IvsTrigger,
  IvsStart,
  IvsSendMsd,
  IvsAck,
  IvsHlack
} IvsState;

typedef enum {
  PsapIdle,
  PsapTrigger,
  PsapStart,
  PsapNack,
  PsapAck,
  PsapHlack
} PsapState;

typedef signed char Tern;

typedef signed char Int8;

typedef short Int16;

typedef int Int32;

typedef unsigned char Ord1;

typedef unsigned char Ord8;

typedef unsigned short Ord16;

typedef unsigned int Ord32;

#ifdef __cplusplus
}
#endif

#endif /* ECALL_DEFINES_H_ */
