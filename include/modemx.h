/*
 * The application interface of 3GPP TS 26.268: one IVS and one PSAP in static memory.
 *
 * A frame is PCM_LENGTH samples. A null pointer or a bad length is reported to Abort, and the call is
 * ignored. A callback may call any function here. Do not call one end from two threads at once.
 *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef MODEMX_H_
#define MODEMX_H_

#include "ecall_defines.h"

/* The shared library must find the callbacks even in a program built with -fvisibility=hidden. */
#if defined(__GNUC__) && defined(__ELF__)
#define ECALL_CALLBACK __attribute__((__visibility__("default")))
#else
#define ECALL_CALLBACK
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ====================================================================================================
 * The IVS: the modem in the vehicle
 * ==================================================================================================== */

/** What `IvsCatchEvent` is told. */
typedef enum {
  IVSEVENT_SENDINGSTART,
  IVSEVENT_SENDINGMSD,
  IVSEVENT_RESTARTMSD,
  IVSEVENT_CONTROLSYNC,
  IVSEVENT_CONTROLLOCK,
  IVSEVENT_LLACKRECEIVED,
  IVSEVENT_HLACKRECEIVED,
  IVSEVENT_IDLEPOSTRESET,
  IVSEVENT_IDLEPOSTSTART,
  IVSEVENT_TIMEOUT
} IvsEvent;

/** Supplied by the application of an IVS. */
extern ECALL_CALLBACK void IvsCatchEvent(IvsEvent event);

/** Supplied by the application of an IVS. Given the four bits of a higher-layer ACK. */
extern ECALL_CALLBACK void IvsReceiveHlack(Ord8 data);

/** Starts afresh with an MSD of 0 to 140 bytes, which is copied and padded with zeros. */
void IvsReset(const Ord8 *msd, int length);

/** Takes one received frame, and overwrites it with the frame to send: silence when idle. */
void IvsProcess(Int16 *pcm);

/** Pushes: asks the PSAP to ask for the MSD. */
void IvsSendStart(void);

/** Forgets all that has been heard. */
void IvsRxReset(void);

/** The first half of `IvsProcess`. */
void IvsRxProcess(const Int16 *pcm);

/** Stops sending, and takes a new MSD. */
void IvsTxReset(const Ord8 *msd, int length);

/** The second half of `IvsProcess`. */
void IvsTxProcess(Int16 *pcm);

/**
 * Not in TS 26.268. From now on the IVS calls these four in place of `IvsCatchEvent`, `IvsReceiveHlack`,
 * `LogInfo` and `Abort`. Null means none. They last across resets.
 */
void ecall_dropin_register_ivs(void (*catch_event)(IvsEvent),
                               void (*receive_hlack)(Ord8),
                               void (*log_info)(const char*, ...),
                               void (*on_abort)(const char*, ...));

/* ====================================================================================================
 * The PSAP: the modem in the call centre
 * ==================================================================================================== */

/** What `PsapCatchEvent` is told. */
typedef enum {
  PSAPEVENT_SENDINGSTART,
  PSAPEVENT_SENDINGRESTART,
  PSAPEVENT_SENDINGLLACK,
  PSAPEVENT_SENDINGHLACK,
  PSAPEVENT_CONTROLSYNC,
  PSAPEVENT_CONTROLLOCK,
  PSAPEVENT_MSDSYNC,
  PSAPEVENT_MSDRECEIVED,
  PSAPEVENT_IDLEPOSTRESET,
  PSAPEVENT_IDLEPOSTSTART,
  PSAPEVENT_IDLEPOSTLLACK,
  PSAPEVENT_IDLEPOSTHLACK,
  PSAPEVENT_TIMEOUT
} PsapEvent;

/** Supplied by the application of a PSAP. */
extern ECALL_CALLBACK void PsapCatchEvent(PsapEvent event);

/**
 * Supplied by the application of a PSAP. Given 140 bytes, valid until it returns, before any ACK
 * leaves. If the library cannot find it, no MSD is acknowledged.
 */
extern ECALL_CALLBACK void PsapReceiveMsd(const Ord8 *msd, int length);

/** Starts afresh. */
void PsapReset(void);

/** Takes one received frame, and overwrites it with the frame to send: silence when idle. */
void PsapProcess(Int16 *pcm);

/** Pulls: asks for the MSD, at once or after the ACKs on the line. */
void PsapSendStart(void);

/** Sends the low four bits as a higher-layer ACK, once the latest request has brought an MSD. */
void PsapSendHlack(Ord8 data);

/** Forgets all that has been heard, and gives up any request. */
void PsapRxReset(void);

/** The first half of `PsapProcess`. */
void PsapRxProcess(const Int16 *pcm);

/** Cuts off the message being sent. */
void PsapTxReset(void);

/** The second half of `PsapProcess`. */
void PsapTxProcess(Int16 *pcm);

/**
 * Not in TS 26.268. From now on the PSAP calls these four in place of `PsapCatchEvent`, `PsapReceiveMsd`,
 * `LogInfo` and `Abort`. Null means none, and with no `receive_msd` no MSD is acknowledged. They last
 * across resets.
 */
void ecall_dropin_register_psap(void (*catch_event)(PsapEvent),
                                void (*receive_msd)(const Ord8*, int),
                                void (*log_info)(const char*, ...),
                                void (*on_abort)(const char*, ...));

/* ====================================================================================================
 * Errors and warnings
 * ==================================================================================================== */

/**
 * Supplied by the application, if it wishes. Told of a bad argument; the call is then ignored.
 * Also told if `PsapReceiveMsd` is missing.
 */
extern ECALL_CALLBACK void Abort(const char *format, ...);

/**
 * Supplied by the application, if it wishes. Told once if the tables are stand-ins.
 * Also told if `PsapReceiveMsd` is missing.
 */
extern ECALL_CALLBACK void LogInfo(const char *format, ...);

/* ====================================================================================================
 * Timing
 * ==================================================================================================== */

/**
 * Not in TS 26.268. Chooses standard timing (0, the default) or eager timing (1) for both ends,
 * from now on and across resets. Other values are ignored.
 */
void ecall_dropin_set_timing(int timing);

/** Not in TS 26.268. The timing in use: 0 or 1. */
int ecall_dropin_timing(void);

#ifdef __cplusplus
}
#endif

#endif /* MODEMX_H_ */
