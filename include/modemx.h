/*
 * The application interface of 3GPP TS 26.268: one IVS and one PSAP in static memory.
 *
 * The IVS is the modem in the vehicle, and the PSAP the one in the call centre. The IVS sends the Minimum
 * Set of Data (the MSD) when the PSAP requests it. docs/overview.md shows an exchange, and has a glossary.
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

/** The events that the library passes to `IvsCatchEvent`. */
typedef enum {
  /** The IVS has begun a push: it sends SEND, which asks the PSAP to request the MSD. */
  IVSEVENT_SENDINGSTART,
  /** The IVS has begun to send the MSD. */
  IVSEVENT_SENDINGMSD,
  /** The PSAP is still sending START, so the IVS starts its transmission over. */
  IVSEVENT_RESTARTMSD,
  /** The IVS has heard a message from the PSAP, and is not yet locked to its timing. */
  IVSEVENT_CONTROLSYNC,
  /** The IVS has locked to the timing of the PSAP's messages. */
  IVSEVENT_CONTROLLOCK,
  /** The link-layer ACK has arrived, so the PSAP's modem has the MSD. */
  IVSEVENT_LLACKRECEIVED,
  /** A higher-layer ACK has arrived. `IvsReceiveHlack` is called next, with its bits. */
  IVSEVENT_HLACKRECEIVED,
  /** The IVS is idle after `IvsReset`. */
  IVSEVENT_IDLEPOSTRESET,
  /** The push has ended with no answer. The IVS goes on listening. */
  IVSEVENT_IDLEPOSTSTART,
  /** The IVS has given up the transmission. */
  IVSEVENT_TIMEOUT
} IvsEvent;

/** The vehicle's application defines this. It is called for each event of the IVS. */
extern ECALL_CALLBACK void IvsCatchEvent(IvsEvent event);

/** The vehicle's application defines this. It is called with the four bits of a higher-layer ACK. */
extern ECALL_CALLBACK void IvsReceiveHlack(Ord8 data);

/** Resets the IVS for a new call, with an MSD of 0 to 140 bytes, which is copied and padded with zeros. */
void IvsReset(const Ord8 *msd, int length);

/** Takes one received frame, and overwrites it with the frame to send: silence when idle. */
void IvsProcess(Int16 *pcm);

/** Begins a push: the IVS sends SEND, which asks the PSAP to request the MSD. */
void IvsSendStart(void);

/** Resets the receiver, which forgets all that it has heard. */
void IvsRxReset(void);

/** Takes one received frame, as the first half of `IvsProcess` does. */
void IvsRxProcess(const Int16 *pcm);

/** Resets the transmitter, which stops sending, and takes a new MSD. */
void IvsTxReset(const Ord8 *msd, int length);

/** Writes the frame to send, as the second half of `IvsProcess` does. */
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

/** The events that the library passes to `PsapCatchEvent`. */
typedef enum {
  /** The PSAP has begun to send START, which requests the MSD. */
  PSAPEVENT_SENDINGSTART,
  /** The reception has failed, and the PSAP is sending START again. */
  PSAPEVENT_SENDINGRESTART,
  /** The link-layer ACK is due. This follows `PSAPEVENT_MSDRECEIVED` at once. */
  PSAPEVENT_SENDINGLLACK,
  /** The first higher-layer ACK has begun. */
  PSAPEVENT_SENDINGHLACK,
  /** The PSAP has heard one SEND from the vehicle. */
  PSAPEVENT_CONTROLSYNC,
  /** The PSAP has accepted the vehicle's push, and will request the MSD. */
  PSAPEVENT_CONTROLLOCK,
  /** The PSAP has found the sync frame that begins an MSD. */
  PSAPEVENT_MSDSYNC,
  /** An MSD has arrived with a good CRC. `PsapReceiveMsd` will be called with it. */
  PSAPEVENT_MSDRECEIVED,
  /** The PSAP is idle after `PsapReset`. */
  PSAPEVENT_IDLEPOSTRESET,
  /** This library never reports it: an unanswered request ends with `PSAPEVENT_TIMEOUT`. */
  PSAPEVENT_IDLEPOSTSTART,
  /** The link-layer ACKs have ended, and no higher-layer ACK follows. */
  PSAPEVENT_IDLEPOSTLLACK,
  /** The higher-layer ACKs have ended. */
  PSAPEVENT_IDLEPOSTHLACK,
  /** The PSAP has given up the request. */
  PSAPEVENT_TIMEOUT
} PsapEvent;

/** The call centre's application defines this. It is called for each event of the PSAP. */
extern ECALL_CALLBACK void PsapCatchEvent(PsapEvent event);

/**
 * The call centre's application defines this. It is called with the MSD before any ACK leaves, and
 * the 140 bytes last until it returns. If the library cannot find it, no MSD is acknowledged.
 */
extern ECALL_CALLBACK void PsapReceiveMsd(const Ord8 *msd, int length);

/** Resets the PSAP for a new call. */
void PsapReset(void);

/** Takes one received frame, and overwrites it with the frame to send: silence when idle. */
void PsapProcess(Int16 *pcm);

/** Begins a pull: the PSAP requests the MSD with START, at once or after the ACKs on the line. */
void PsapSendStart(void);

/** Sends the low four bits as a higher-layer ACK, once the latest request has brought an MSD. */
void PsapSendHlack(Ord8 data);

/** Resets the receiver, which forgets all that it has heard, and gives up any request. */
void PsapRxReset(void);

/** Takes one received frame, as the first half of `PsapProcess` does. */
void PsapRxProcess(const Int16 *pcm);

/** Resets the transmitter, which cuts off the message that it is sending. */
void PsapTxReset(void);

/** Writes the frame to send, as the second half of `PsapProcess` does. */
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
 * The application may define this. It is called with a message when a function gets a bad argument,
 * and that function then does nothing. It is also called if `PsapReceiveMsd` is missing.
 */
extern ECALL_CALLBACK void Abort(const char *format, ...);

/**
 * The application may define this. It is called once with a warning if the tables are made-up
 * stand-ins. It is also called if `PsapReceiveMsd` is missing.
 */
extern ECALL_CALLBACK void LogInfo(const char *format, ...);

/* ====================================================================================================
 * Timing
 * ==================================================================================================== */

/**
 * Not in TS 26.268. Chooses standard timing (0, the default) or eager timing (1) for both ends,
 * from now on and across resets. Other values are ignored. With eager timing the modems send the same
 * signals, but decode sooner and wait for fewer repeats of a message, so the MSD arrives sooner.
 * They also follow the jumps of an adaptive jitter buffer, so choose it on any packet network.
 */
void ecall_dropin_set_timing(int timing);

/** Not in TS 26.268. Returns the timing in use, which is 0 or 1. */
int ecall_dropin_timing(void);

#ifdef __cplusplus
}
#endif

#endif /* MODEMX_H_ */
