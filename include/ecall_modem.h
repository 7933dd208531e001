/*
 * The eCall in-band modem (3GPP TS 26.267), as any number of instances in the caller's memory.
 *
 * Results    A negative result is one of ECALL_ERROR_*, and then nothing has changed.
 * Pointers   Each must point to as many live elements as its type or its length says, and no two
 *            may overlap. Null, misalignment and use before init give an error. None is kept after
 *            the call, but for the bytes of a table file.
 * Threads    There are no globals. Any thread may use an object, one thread at a time.
 * Each 20 ms Call receive, poll the events, then call transmit.
 *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef ECALL_MODEM_H_
#define ECALL_MODEM_H_

#include <stddef.h>

/** The standard's decoding points and message counts. */
#define ECALL_TIMING_STANDARD 0

/** Decodes as soon as there is enough, and acts on fewer but surer messages. */
#define ECALL_TIMING_EAGER 1

/** Success. */
#define ECALL_OK 0

/** A pointer is null. */
#define ECALL_ERROR_NULL (-1)

/** A pointer is not aligned for its type. */
#define ECALL_ERROR_ALIGNMENT (-2)

/** A length is out of range, or a buffer is too small. */
#define ECALL_ERROR_LENGTH (-3)

/** The object has not been through its init function. */
#define ECALL_ERROR_UNINITIALISED (-4)

/** A value is out of range. */
#define ECALL_ERROR_VALUE (-5)

/** There is no MSD yet. */
#define ECALL_ERROR_NO_MSD (-6)

/** The bytes are not a good table file. */
#define ECALL_ERROR_TABLES (-7)

/** A setting or a file needs a later release, or a part that was left out of this build. */
#define ECALL_ERROR_UNSUPPORTED (-8)

/** Samples in a frame: 20 ms at 8 kHz. */
#define ECALL_FRAME_SAMPLES 160

/** Bytes in an MSD. */
#define ECALL_MSD_BYTES 140

/** No transfer has begun. */
#define ECALL_PROGRESS_IDLE 0

/** This end has asked for a transfer. */
#define ECALL_PROGRESS_REQUESTING 1

/** The MSD is on the line. */
#define ECALL_PROGRESS_TRANSFERRING 2

/** The PSAP has the MSD. */
#define ECALL_PROGRESS_DELIVERED 3

/** The transfer was given up. */
#define ECALL_PROGRESS_FAILED 4

/** IVS: it has begun to send SEND. */
#define ECALL_IVS_PUSHING 1

/** IVS: five SENDs have gone unanswered. It goes on listening. */
#define ECALL_IVS_PUSH_UNANSWERED 2

/** IVS: it has heard a preamble, and is not yet locked. */
#define ECALL_IVS_CONTROL_SYNC 3

/** IVS: it has locked to the PSAP's messages. */
#define ECALL_IVS_CONTROL_LOCK 4

/** IVS: it has begun to send. An MSD that is set within 12 frames is still the one sent. Value: 1 if robust. */
#define ECALL_IVS_SENDING_MSD 5

/** IVS: it starts over. Value: 1 if robust. */
#define ECALL_IVS_RESTARTING 6

/** IVS: the link-layer ACK has arrived. */
#define ECALL_IVS_ACK_RECEIVED 7

/** IVS: a higher-layer ACK has arrived. Value: its four bits. */
#define ECALL_IVS_HLACK_RECEIVED 8

/** IVS: it has given up the transmission. */
#define ECALL_IVS_TIMEOUT 9

/** PSAP: it has heard one SEND. */
#define ECALL_PSAP_PUSH_HEARD 101

/** PSAP: it has accepted a push. */
#define ECALL_PSAP_PUSH_ACCEPTED 102

/** PSAP: its first 2 s have passed with no SEND and no request. */
#define ECALL_PSAP_VOICE_CALL 103

/** PSAP: it has begun to send START. */
#define ECALL_PSAP_REQUESTING 104

/** PSAP: it has found a sync frame. Value: 1 if robust. */
#define ECALL_PSAP_MSD_SYNC 105

/** PSAP: the reception failed, and it is back to START. */
#define ECALL_PSAP_RESTARTING 106

/** PSAP: an MSD has arrived: call `ecall_psap_msd`. */
#define ECALL_PSAP_MSD_RECEIVED 107

/** PSAP: the first link-layer ACK has begun. */
#define ECALL_PSAP_SENDING_ACK 108

/** PSAP: the first higher-layer ACK has begun. Value: its four bits. */
#define ECALL_PSAP_SENDING_HLACK 109

/** PSAP: the link-layer ACKs have ended, and no higher-layer ACK follows. */
#define ECALL_PSAP_ACKS_SENT 110

/** PSAP: the higher-layer ACKs have ended. */
#define ECALL_PSAP_HLACKS_SENT 111

/** PSAP: it has given up the request. */
#define ECALL_PSAP_TIMEOUT 112

/** Made-up tables, with which no real vehicle or call centre is understood. */
#define ECALL_TABLES_STAND_IN 0

/** Imported tables, with conventions that no recording has settled. */
#define ECALL_TABLES_UNCONFIRMED 1

/** Imported tables that have reproduced a recording. */
#define ECALL_TABLES_CONFIRMED 2

/** A checked table file. Any number of modems on any threads may share one. */
typedef struct {
  const void *opaque[4];
} EcallTables;

/** A modem's settings. Fill it with `ecall_config_init`, then change what you need. */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  /** Null for the built-in tables. */
  const EcallTables *tables;
  /** One of `ECALL_TIMING_*`: eager by default. */
  int timing;
  /** PSAP: messages of 400 ms after which a request is given up, 1 to 65535: 500. */
  unsigned int starts;
  /** PSAP: link-layer ACKs for each MSD, 2 to 255: 5. */
  unsigned int acks;
  /** PSAP: repeats of a higher-layer ACK, 2 to 255: 5. */
  unsigned int hlacks;
} EcallConfig;

/** The memory of one IVS. It holds no resources, so it needs no clean-up. */
typedef struct {
  double opaque[512];
} EcallIvs;

/** A modem's state after one frame. */
typedef struct {
  /** 1: send the modem's frame, and mute microphone and loudspeaker. 0: speech has the line. */
  int modem_owns_audio;
  /** One of `ECALL_PROGRESS_*`. */
  int progress;
  /** While transferring: 1 with the robust modulator. */
  int robust;
  /** While transferring: the redundancy version, 0 to 7. */
  int version;
  /** While transferring: how much of that version has passed, 0 to 100. */
  int percent;
  /** Zero. */
  int reserved[3];
} EcallStatus;

/** Something that has happened. Ignore kinds that you do not know: later releases may add some. */
typedef struct {
  /** One of the kinds that the polling function names. */
  int kind;
  /** As the kind says, or zero. */
  int value;
} EcallEvent;

/** The memory of one PSAP. It holds no resources, so it needs no clean-up. */
typedef struct {
  double opaque[2816];
} EcallPsap;

#ifdef __cplusplus
extern "C" {
#endif

/** Fills in the defaults. Pass `sizeof *config` as `size`. */
int ecall_config_init(EcallConfig *config, size_t size);

/** A result code in words. The text is static. */
const char *ecall_error_text(int code);

/** Starts afresh. A null `config` stands for the defaults. */
int ecall_ivs_init(EcallIvs *ivs, const EcallConfig *config);

/** Takes one received frame of `ECALL_FRAME_SAMPLES`. */
int ecall_ivs_receive(EcallIvs *ivs, const short *frame, size_t samples);

/** Gives the frame to send, silence when idle. `status` may be null. */
int ecall_ivs_transmit(EcallIvs *ivs, short *frame, size_t samples, EcallStatus *status);

/** Takes the oldest event, of kind `ECALL_IVS_*`. Returns 1, or 0 if there is none. The newest 16 are kept. */
int ecall_ivs_poll_event(EcallIvs *ivs,
                         EcallEvent *event);

/**
 * Sets the MSD, of 0 to 140 bytes, which is copied and padded with zeros. Until then no request is
 * answered. A transmission that is past its sync frame keeps the earlier MSD.
 */
int ecall_ivs_set_msd(EcallIvs *ivs, const unsigned char *msd, size_t length);

/** Asks the PSAP to ask for the MSD. It does nothing while a push or transmission is under way. */
int ecall_ivs_push(EcallIvs *ivs);

/** Gives up a push or transmission. A later START is still answered. */
int ecall_ivs_cancel(EcallIvs *ivs);

/** Starts afresh. A null `config` stands for the defaults. */
int ecall_psap_init(EcallPsap *psap, const EcallConfig *config);

/** Takes one received frame of `ECALL_FRAME_SAMPLES`. */
int ecall_psap_receive(EcallPsap *psap, const short *frame, size_t samples);

/** Gives the frame to send, silence when idle. `status` may be null. */
int ecall_psap_transmit(EcallPsap *psap, short *frame, size_t samples, EcallStatus *status);

/** Takes the oldest event, of kind `ECALL_PSAP_*`. Returns 1, or 0 if there is none. The newest 16 are kept. */
int ecall_psap_poll_event(EcallPsap *psap,
                          EcallEvent *event);

/** Asks for the MSD: at once, or after the ACKs on the line. It does nothing during a transfer. */
int ecall_psap_request(EcallPsap *psap);

/** Copies the latest MSD, and returns its length, `ECALL_MSD_BYTES`. */
int ecall_psap_msd(const EcallPsap *psap, unsigned char *msd, size_t capacity);

/** Sends a higher-layer ACK of 0 to 15, once the latest request has brought an MSD. */
int ecall_psap_acknowledge(EcallPsap *psap, unsigned int bits);

/**
 * Sends a higher-layer ACK of 0 to 15, such as a clear-down, as the very next message. A transfer
 * under way is given up, and its IVS will take the MSD for delivered.
 */
int ecall_psap_send_hlack(EcallPsap *psap, unsigned int bits);

/** Gives up whatever is under way or waiting, and falls silent after the message on the line. */
int ecall_psap_cancel(EcallPsap *psap);

/** The tables that `ECALL_TABLES` named when the library was built, or else the stand-ins. */
const EcallTables *ecall_tables_built_in(void);

/**
 * Checks the bytes of a file from `ecall tables import`. They are not copied: keep them, unchanged,
 * for as long as a modem uses them. They need no alignment, and may be in flash.
 */
int ecall_tables_load(EcallTables *tables, const unsigned char *file, size_t length);

/** Where the tables come from: one of `ECALL_TABLES_*`, or an error. */
int ecall_tables_provenance(const EcallTables *tables);

/** The checksum that `ecall tables show` prints, or an error. */
long ecall_tables_checksum(const EcallTables *tables);

#ifdef __cplusplus
}
#endif

#endif  /* ECALL_MODEM_H_ */
