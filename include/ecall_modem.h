/*
 * The eCall in-band modem (3GPP TS 26.267), as any number of instances in the caller's memory.
 *
 * After a crash, the modem in the vehicle (the IVS) sends the Minimum Set of Data (the MSD) through the
 * voice channel to the modem in the call centre (the PSAP). The PSAP asks for it with START, by itself
 * (a pull) or because the IVS has sent SEND (a push). Its modem confirms the MSD with a link-layer ACK,
 * and its application with a higher-layer ACK of four bits.
 *
 * A transmission begins with a sync frame, whose preamble gives the receiver its timing. Up to eight
 * redundancy versions follow, each another choice of the same MSD's code bits, with short sync fragments
 * among them. They are sent by the fast modulator or, after failures, by the slower robust one.
 * docs/overview.md shows an exchange, and has a glossary.
 *
 * EcallIvs and EcallPsap are the bare modems. EcallVehicle and EcallCentre each put the call procedure of
 * EN 16062 around one, with its timers, muting and redialling. Each section below gives one object's
 * constants, types and functions. These rules hold for all of them.
 *
 * Results    A negative result is one of ECALL_ERROR_*, and then nothing has changed: no object,
 *            no buffer and no result. Only two errors write anything, as their functions say:
 *            ECALL_ERROR_MSD fills in `fault`, and ecall_ims_read's ECALL_ERROR_MESSAGE `contents`.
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

#ifdef __cplusplus
extern "C" {
#endif

/* ====================================================================================================
 * The library's version
 * ==================================================================================================== */

/** The first number of this header's version. */
#define ECALL_VERSION_MAJOR 0

/** The second number of this header's version. */
#define ECALL_VERSION_MINOR 1

/** The third number of this header's version. */
#define ECALL_VERSION_PATCH 1

/** This header's version as one number that grows with each release. Version 1.2.3 is 1002003. */
#define ECALL_VERSION_NUMBER (((ECALL_VERSION_MAJOR * 1000000) + (ECALL_VERSION_MINOR * 1000)) + ECALL_VERSION_PATCH)

/** Returns the `ECALL_VERSION_NUMBER` of the library that is running, which may differ from the header's. */
int ecall_version_number(void);

/** Returns the version of the library that is running as static text, such as "1.2.3". */
const char *ecall_version_text(void);

/* ====================================================================================================
 * Results and errors
 * ==================================================================================================== */

/** The call succeeded. */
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

/** A setting, a name or a file needs a later release, or a part that was left out of this build. */
#define ECALL_ERROR_UNSUPPORTED (-8)

/** The MSD is not valid. */
#define ECALL_ERROR_MSD (-9)

/** A received message is malformed, or past a limit. */
#define ECALL_ERROR_MESSAGE (-10)

/** The bytes are no stored record of a vehicle, or a damaged one. */
#define ECALL_ERROR_RECORD (-11)

/** Returns a result code in words. The text is static. */
const char *ecall_error_text(int code);

/* ====================================================================================================
 * EcallTables: the tables that define the signal
 * ==================================================================================================== */

/**
 * The tables are made up, and no real vehicle or call centre is understood with them. These are built in
 * by default.
 */
#define ECALL_TABLES_STAND_IN 0

/** The tables were imported from TS 26.268, but no recording has settled how they are to be read. */
#define ECALL_TABLES_UNCONFIRMED 1

/** The tables were imported, and have reproduced or decoded a recording, which settled how they are read. */
#define ECALL_TABLES_CONFIRMED 2

/** A checked table file. Any number of modems on any threads may share one. */
typedef struct {
  const void *opaque[4];
} EcallTables;

/**
 * Returns the default tables. They are those that `ECALL_TABLES` named when the library was built, or
 * else the stand-ins.
 */
const EcallTables *ecall_tables_built_in(void);

/**
 * Checks the bytes of a file from `ecall tables import`. They are not copied: keep them, unchanged,
 * for as long as a modem uses them. They need no alignment, and may be in flash.
 */
int ecall_tables_load(EcallTables *tables, const unsigned char *file, size_t length);

/** Returns where the tables come from, as one of `ECALL_TABLES_*`. */
int ecall_tables_provenance(const EcallTables *tables);

/**
 * Returns the checksum that `ecall tables show` prints. It has 28 bits, so only an error is negative,
 * however wide `long` is.
 */
long ecall_tables_checksum(const EcallTables *tables);

/* ====================================================================================================
 * EcallConfig: a modem's settings
 * ==================================================================================================== */

/**
 * The modem decodes at the points that the standard names, and waits for as many messages as it asks.
 * This is the default of `modemx.h` only.
 */
#define ECALL_TIMING_STANDARD 0

/**
 * The modem decodes as soon as it has received enough, and waits for fewer repeats of a message that it
 * has heard beyond doubt. It sends the same signals. This is the default of `EcallConfig`.
 */
#define ECALL_TIMING_EAGER 1

/** A modem's settings. Fill it with `ecall_config_init`, then change what you need. */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  /** The tables to use. The default is null, which stands for the built-in ones. */
  const EcallTables *tables;
  /** One of `ECALL_TIMING_*`. The default is `ECALL_TIMING_EAGER`. */
  int timing;
  /**
   * The PSAP gives up a request after this many messages of 400 ms, from 1 to 65535. The default is
   * 500.
   */
  unsigned int starts;
  /** The PSAP sends this many link-layer ACKs for each MSD, from 2 to 255. The default is 5. */
  unsigned int acks;
  /** The PSAP sends each higher-layer ACK this many times, from 2 to 255. The default is 5. */
  unsigned int hlacks;
} EcallConfig;

/** Fills in the defaults. Pass `sizeof *config` as `size`. */
int ecall_config_init(EcallConfig *config, size_t size);

/* ====================================================================================================
 * EcallStatus and EcallEvent: what a modem reports
 * ==================================================================================================== */

/** A frame has this many samples of 16-bit linear PCM, which is 20 ms at 8 kHz. */
#define ECALL_FRAME_SAMPLES 160

/** The modem carries an MSD as this many bytes, and pads a shorter one with zeros. */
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

/** A modem's state after one frame. */
typedef struct {
  /**
   * If this is 1, send the modem's frame, and mute microphone and loudspeaker. If 0, speech has the
   * line.
   */
  int modem_owns_audio;
  /** One of `ECALL_PROGRESS_*`. */
  int progress;
  /** During a transfer, this is 1 with the robust modulator and 0 with the fast one. */
  int robust;
  /** During a transfer, this is the redundancy version on the line, from 0 to 7. */
  int version;
  /** During a transfer, this is how much of that redundancy version has passed, from 0 to 100. */
  int percent;
  /** These are zero. */
  int reserved[3];
} EcallStatus;

/** Something that has happened. Ignore kinds that you do not know: later releases may add some. */
typedef struct {
  /** One of the kinds that the polling function names. */
  int kind;
  /** What the kind's description calls its value. For other kinds it is zero. */
  int value;
} EcallEvent;

/* ====================================================================================================
 * EcallIvs: the modem in the vehicle, and the kinds of its events
 * ==================================================================================================== */

/** The IVS has begun to send SEND, which asks the PSAP to request the MSD. */
#define ECALL_IVS_PUSHING 1

/** Five SENDs have gone unanswered. The IVS goes on listening. */
#define ECALL_IVS_PUSH_UNANSWERED 2

/** The IVS has heard the preamble of a message from the PSAP, and is not yet locked. */
#define ECALL_IVS_CONTROL_SYNC 3

/** The IVS has locked to the timing of the PSAP's messages. */
#define ECALL_IVS_CONTROL_LOCK 4

/**
 * The IVS has begun to send. An MSD that is set within 12 frames is still the one sent. The value is 1
 * with the robust modulator.
 */
#define ECALL_IVS_SENDING_MSD 5

/** The IVS starts its transmission over. The value is 1 with the robust modulator. */
#define ECALL_IVS_RESTARTING 6

/** The link-layer ACK has arrived, so the PSAP's modem has the MSD. */
#define ECALL_IVS_ACK_RECEIVED 7

/** A higher-layer ACK has arrived from the PSAP's application. The value is its four bits. */
#define ECALL_IVS_HLACK_RECEIVED 8

/** The IVS has given up the transmission. */
#define ECALL_IVS_TIMEOUT 9

/** The memory of one IVS. It holds no resources, so it needs no clean-up. */
typedef struct {
  double opaque[512];
} EcallIvs;

/** Prepares the IVS for a new call. A null `config` stands for the defaults. */
int ecall_ivs_init(EcallIvs *ivs, const EcallConfig *config);

/** Takes one received frame. `samples` must be `ECALL_FRAME_SAMPLES`. */
int ecall_ivs_receive(EcallIvs *ivs, const short *frame, size_t samples);

/** Writes the frame to send, which is silence when the modem is idle. `status` may be null. */
int ecall_ivs_transmit(EcallIvs *ivs, short *frame, size_t samples, EcallStatus *status);

/**
 * Takes the oldest event, of kind `ECALL_IVS_*`. Returns 1, or 0 if there is none.
 * The queue holds 16. When it is full, other events give way to those of a received ACK.
 */
int ecall_ivs_poll_event(EcallIvs *ivs, EcallEvent *event);

/**
 * Sets the MSD, of 0 to 140 bytes, which is copied and padded with zeros. Until then no request is
 * answered. A transmission that is past its sync frame keeps the earlier MSD.
 */
int ecall_ivs_set_msd(EcallIvs *ivs, const unsigned char *msd, size_t length);

/**
 * Sends SEND, which asks the PSAP to request the MSD. It does nothing while a push or a transmission is
 * under way.
 */
int ecall_ivs_push(EcallIvs *ivs);

/** Gives up a push or transmission. A later START is still answered. */
int ecall_ivs_cancel(EcallIvs *ivs);

/* ====================================================================================================
 * EcallAligner: memory for a call centre behind a jitter buffer
 * ==================================================================================================== */

/**
 * Working memory with which an eager PSAP follows the uplink through an adaptive jitter buffer, which
 * cuts and stretches the audio. Lend it with every frame of a call, to `ecall_psap_receive_aligned` or
 * `ecall_centre_receive_aligned`. It serves one call at a time, and may then go on to the next as it is.
 * It is too large for most stacks.
 */
typedef struct {
  double opaque[40960];
} EcallAligner;

/** Prepares the memory, once. */
int ecall_aligner_init(EcallAligner *aligner);

/* ====================================================================================================
 * EcallPsap: the modem in the call centre, and the kinds of its events
 * ==================================================================================================== */

/** The PSAP has heard one SEND from the vehicle. */
#define ECALL_PSAP_PUSH_HEARD 101

/** The PSAP has accepted the vehicle's push, and will request the MSD. */
#define ECALL_PSAP_PUSH_ACCEPTED 102

/** The first 2 s have passed with no SEND and no request. A later push is still accepted. */
#define ECALL_PSAP_VOICE_CALL 103

/** The PSAP has begun to send START. */
#define ECALL_PSAP_REQUESTING 104

/** The PSAP has found the sync frame that begins an MSD. The value is 1 with the robust modulator. */
#define ECALL_PSAP_MSD_SYNC 105

/** The reception has failed, and the PSAP is sending START again. */
#define ECALL_PSAP_RESTARTING 106

/** An MSD has arrived. Take it with `ecall_psap_msd`. */
#define ECALL_PSAP_MSD_RECEIVED 107

/** The first link-layer ACK has begun. */
#define ECALL_PSAP_SENDING_ACK 108

/** The first higher-layer ACK has begun. The value is its four bits. */
#define ECALL_PSAP_SENDING_HLACK 109

/** The link-layer ACKs have ended, and no higher-layer ACK follows. */
#define ECALL_PSAP_ACKS_SENT 110

/** The higher-layer ACKs have ended. */
#define ECALL_PSAP_HLACKS_SENT 111

/** The PSAP has given up the request. */
#define ECALL_PSAP_TIMEOUT 112

/** The memory of one PSAP. It holds no resources, so it needs no clean-up. */
typedef struct {
  double opaque[2496];
} EcallPsap;

/** Prepares the PSAP for a new call. A null `config` stands for the defaults. */
int ecall_psap_init(EcallPsap *psap, const EcallConfig *config);

/** Takes one received frame. `samples` must be `ECALL_FRAME_SAMPLES`. */
int ecall_psap_receive(EcallPsap *psap, const short *frame, size_t samples);

/** As `ecall_psap_receive`. With eager timing, it also follows the uplink through a jitter buffer. */
int ecall_psap_receive_aligned(EcallPsap *psap, EcallAligner *aligner, const short *frame, size_t samples);

/** Writes the frame to send, which is silence when the modem is idle. `status` may be null. */
int ecall_psap_transmit(EcallPsap *psap, short *frame, size_t samples, EcallStatus *status);

/**
 * Takes the oldest event, of kind `ECALL_PSAP_*`. Returns 1, or 0 if there is none.
 * The queue holds 16. When it is full, other events give way to `ECALL_PSAP_MSD_RECEIVED`.
 */
int ecall_psap_poll_event(EcallPsap *psap, EcallEvent *event);

/**
 * Asks the vehicle for the MSD, at once or after the ACKs that are on the line. It does nothing during a
 * transfer.
 */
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

/* ====================================================================================================
 * EcallMsd: the content of an MSD
 * ==================================================================================================== */

/**
 * An MSD's content (EN 15722). A value whose `has_` field is 0 is unknown.
 *
 * To encode, zero it and set `size` to `sizeof`, then fill in at least `version` and `vin`. Or
 * start from the defaults that `ecall_field_init` gives. One value out of its range makes
 * `ecall_msd_encode` refuse the whole MSD, so give a satellite receiver's values to `EcallFixes` instead.
 */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  /** The MSD's format version, which is 1, 2 or 3. */
  int version;
  /** This is 1 for an incident's first MSD, and counts up with each fresh one. The range is 0 to 255. */
  int message_id;
  /** This is 1 if the vehicle called by itself, and 0 if an occupant did. */
  int automatic;
  /** This is 1 for a test, and 0 for an emergency. */
  int test_call;
  /** This is 1 if the position is within 150 m with 95% confidence. */
  int position_trusted;
  /**
   * The index of the class on the wire, where 0 is M1, a passenger car: 0 to 22, or to 12 before format
   * version 3. A class from a later edition is -1, which cannot be encoded.
   */
  int vehicle_class;
  /**
   * Bits 0 to 6 stand for gasoline, diesel, CNG, LPG, electric, hydrogen and other: 0 to 127, or to 63 in
   * format version 1.
   */
  int propulsion;
  int has_timestamp;
  /** The time of the incident in seconds since 1970 UTC, 1 to 4294967295, which is in 2106. */
  unsigned long timestamp;
  int has_position;
  /** The latitude in WGS-84 milliarcseconds, -324000000 to 324000000. North is positive. */
  long latitude_mas;
  /** The longitude in the same unit, -648000000 to 648000000. East is positive. */
  long longitude_mas;
  int has_heading;
  /** The direction of travel in degrees clockwise from north, 0 to 359. It is sent rounded down to even. */
  int heading;
  int has_recent[2];
  /**
   * The steps from the position to an earlier one, and from that to one before it, in units of 100
   * milliarcseconds, each -512 to 511. North and east are positive. Format version 3 sends an unknown
   * step as 0, 0.
   */
  int recent_latitude[2];
  int recent_longitude[2];
  int has_occupants;
  /** The number of people on board, 0 to 254. */
  int occupants;
  /** The number of bytes in `oid`, 0 to 140. It is 0 if there is no additional data. */
  size_t oid_length;
  /**
   * The number of bytes in `data`, 0 to 140. The whole MSD must fit in 140 bytes, which leaves about 100
   * for these two together.
   */
  size_t data_length;
  /** The additional data's relative OID, as on the wire. */
  unsigned char oid[140];
  /** The additional data, as on the wire. */
  unsigned char data[140];
  /** The vehicle identification number, as 17 digits and letters other than I, O and Q, and a zero. */
  char vin[24];
} EcallMsd;

/** What is wrong with an MSD. The texts are static; both are null if nothing is. */
typedef struct {
  /** The part of the MSD, such as "vin". */
  const char *field;
  /** What is wrong with it, such as "the bytes end too soon". */
  const char *reason;
} EcallMsdFault;

/**
 * Reads an MSD, ignoring any padding after it. Pass `sizeof *msd` as `size`. `fault` may be null.
 *
 * Returns 0, or the number of warnings if the MSD can be used but a part of it, such as the additional
 * data, cannot. `fault` gets the first warning, or the reason for `ECALL_ERROR_MSD`.
 */
int ecall_msd_decode(const unsigned char *bytes, size_t length, EcallMsd *msd, size_t size, EcallMsdFault *fault);

/**
 * Writes an MSD, and returns its length, at most `ECALL_MSD_BYTES`. `fault` may be null.
 * It gets the reason for `ECALL_ERROR_MSD`.
 */
int ecall_msd_encode(const EcallMsd *msd, unsigned char *bytes, size_t capacity, EcallMsdFault *fault);

/* ====================================================================================================
 * EcallEraGlonass and EcallEuroNcap: an MSD's additional data
 * ==================================================================================================== */

/** ERA-GLONASS additional data (GOST 33464). `docs/msd.md` lists the bits. */
typedef struct {
  /** Whether `severity` is given. */
  int has_severity;
  /** The crash's severity index ASI15, times 100. */
  int severity;
  /** A bit for each fault that is reported on. */
  unsigned long diagnostics_present;
  /** A bit for each fault that the unit has. */
  unsigned long diagnostics;
  /** A bit for each kind of crash that is reported on. */
  unsigned long crash_present;
  /** A bit for each kind of crash that has happened. */
  unsigned long crash;
  /** The position's coordinate system is 1 for WGS-84 and 2 for PZ-90. It is 0 if none is given. */
  int datum;
} EcallEraGlonass;

/** Euro NCAP additional data. */
typedef struct {
  /**
   * Where the vehicle was hit: 0 is unknown, 1 nowhere, 2 the front, 3 the rear, 4 the driver's side,
   * 5 the other side and 6 elsewhere.
   */
  int impact;
  /** Whether `rollover` is given. */
  int has_rollover;
  /** This is 1 if the vehicle rolled over. */
  int rollover;
  /** The most that the sensors can measure, from 100 to 255. */
  int range_limit;
  /** The change of speed along x and y, each from -255 to 255. */
  int delta_v[2];
} EcallEuroNcap;

/** Reads the MSD's ERA-GLONASS data. Returns 1, or 0 if it has none. */
int ecall_msd_era_glonass(const EcallMsd *msd, EcallEraGlonass *data);

/** Makes this the MSD's additional data. Set the MSD's format version first. */
int ecall_msd_set_era_glonass(EcallMsd *msd, const EcallEraGlonass *data);

/** Reads the MSD's Euro NCAP data. Returns 1, or 0 if it has none. */
int ecall_msd_euro_ncap(const EcallMsd *msd, EcallEuroNcap *data);

/** Makes this the MSD's additional data. Set the MSD's format version first. */
int ecall_msd_set_euro_ncap(EcallMsd *msd, const EcallEuroNcap *data);

/* ====================================================================================================
 * EcallFixes: from a satellite receiver's fixes to an MSD
 * ==================================================================================================== */

/**
 * The memory in which fixes become an MSD. It holds at most three positions. Each `now` is your clock in
 * milliseconds. Only its low 32 bits count, and they may wrap, if you add a fix at least every 24 days.
 */
typedef struct {
  double opaque[80];
} EcallFixes;

/**
 * What a satellite receiver reports at one moment. Zero it, set `size` to `sizeof`, and fill in what is
 * known. A value is unknown if its `has_` field is 0, or if it is out of range. The others still count.
 */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  int has_time;
  /** Seconds since 1970 UTC, 1 to 4294967295. */
  unsigned long time;
  int has_position;
  /** The latitude in WGS-84 milliarcseconds, -324000000 to 324000000. North is positive. */
  long latitude_mas;
  /** The longitude, -648000000 to 648000000. East is positive. If both are 0, there is no position. */
  long longitude_mas;
  int has_heading;
  /** The direction of travel in degrees clockwise from north, 0 to 360. It is ignored below 5 km/h. */
  int heading;
  int has_speed;
  /** The speed over the ground in centimetres a second, 0 to 65535. A knot is 51.4 of them. */
  int speed_cm_s;
  int has_accuracy;
  /**
   * The radius in metres within which the position lies with 95% confidence, 0 to 65535. Without it the
   * position is never marked as trusted.
   */
  int accuracy_m;
} EcallFix;

/**
 * Prepares the object, with no fix, and so also erases its positions. `vehicle` and `fault` are as for
 * `ecall_fixes_set_vehicle`.
 */
int ecall_fixes_init(EcallFixes *fixes, const EcallMsd *vehicle, EcallMsdFault *fault);

/**
 * Copies all that does not come from fixes, such as the VIN and the occupants. The timestamp, positions,
 * heading and trust flag of `vehicle` are ignored.
 *
 * If any fix could make its MSD invalid, the result is `ECALL_ERROR_MSD`, and the earlier vehicle stays in
 * force. `fault` gets the reason, and may be null.
 */
int ecall_fixes_set_vehicle(EcallFixes *fixes, const EcallMsd *vehicle, EcallMsdFault *fault);

/** Takes a fix that was made at `now`. No value in it is an error. */
int ecall_fixes_add(EcallFixes *fixes, unsigned long now, const EcallFix *fix);

/**
 * Writes the MSD as it stands at `now`, and with that time. Returns its length, at most `ECALL_MSD_BYTES`.
 * The MSD is always valid, even before the first fix.
 */
int ecall_fixes_msd(const EcallFixes *fixes, unsigned long now, unsigned char *bytes, size_t capacity);

/**
 * Gives the time in seconds since 1970 UTC when your clock read `then`, which may be up to 24 days before
 * or after the latest fix. So it dates an incident that came before the first fix with a time.
 * Returns 1, or returns 0 and leaves `time` alone if the time is unknown.
 */
int ecall_fixes_time_at(const EcallFixes *fixes, unsigned long then, unsigned long *time);

/* ====================================================================================================
 * EcallProcedure: the call procedure's settings
 * ==================================================================================================== */

/**
 * The call procedure's settings (EN 16062). Fill it with `ecall_procedure_init`, then change what you need.
 *
 * All times are in milliseconds, and must be below 2^31. `docs/call.md` explains T1 to T10.
 */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  /** If this is 1, the vehicle sends SEND when the call is answered. The default is 1. */
  int push;
  /**
   * If this is 1, the centre asks for the MSD at once in a call that the network flags as an eCall.
   * The default is 1.
   */
  int pull;
  /**
   * The vehicle waits this long before it dials a manual call, so that a slip can be cancelled. The
   * default is 0.
   */
  unsigned long t1;
  /** The vehicle ends a call that has lasted this long. The default is 3600000, which is 1 h. */
  unsigned long t2;
  /** The vehicle sends SEND for at most this long. The default is 2000. */
  unsigned long t3;
  /** The centre waits this long for SEND in a flagged call. The default is 5000. */
  unsigned long t4;
  /** The vehicle waits this long for START. The default is 5000. */
  unsigned long t5;
  /** The vehicle waits this long for the higher-layer ACK. The default is 5000. */
  unsigned long t6;
  /** The vehicle transmits an MSD for at most this long. The default is 20000. */
  unsigned long t7;
  /** The centre waits this long for the MSD. The default is 20000. */
  unsigned long t8;
  /**
   * After the call, the vehicle stays registered, and answers a call-back by itself, for this long. The
   * default is 3600000, which is 1 h.
   */
  unsigned long t9;
  /**
   * After the call, the vehicle stays registered for at most this long. The default is 43200000, which
   * is 12 h.
   */
  unsigned long t10;
  /** The vehicle's attempts to dial are this far apart, from the second on. The default is 30000. */
  unsigned long dial_interval;
  /**
   * The vehicle goes on dialling for this long if no call has connected. The default is 0, which means
   * no limit.
   */
  unsigned long dial_window;
  /**
   * The vehicle goes on dialling for this long after a call has dropped before the MSD was through.
   * The default is 120000.
   */
  unsigned long redial_window;
  /**
   * The vehicle dials at most this many times until a call connects, and as many after that, up to
   * 65535. The default is 0, which means no limit.
   */
  unsigned long attempts;
  /**
   * The vehicle hangs up an attempt that has rung for this long. The default is 180000, and 0 also
   * stands for it.
   */
  unsigned long dial_timeout;
  /**
   * An incoming call has this long to connect and, if 112 has yet to answer the eCall,
   * at most as long again to ask for the MSD. The default is 20000, and 0 also stands for it.
   */
  unsigned long answer_timeout;
  /**
   * After `ECALL_VEHICLE_HANG_UP`, dialling waits this long for the host to report the release, which
   * it need not do. The default is 1000, and 0 also stands for it.
   */
  unsigned long release_timeout;
  /**
   * The vehicle's second attempt to dial comes this long after its first, unless `dial_interval` is shorter. The
   * default is 5000, and 0 also stands for it.
   */
  unsigned long first_retry;
  /**
   * If this is 1, the vehicle answers by itself until T10 ends. That fails the test of Regulation (EU) 2017/79
   * Annex VIII. The default is 0.
   */
  unsigned long answers_until_t10;
} EcallProcedure;

/** Fills in the defaults, which are the pan-European values. Pass `sizeof *procedure` as `size`. */
int ecall_procedure_init(EcallProcedure *procedure, size_t size);

/* ====================================================================================================
 * EcallVehicle: the call procedure in the vehicle, and its actions
 * ==================================================================================================== */

/** The other end has answered, or our answer to a call-back has gone through. */
#define ECALL_NETWORK_CONNECTED 1

/** The attempt failed, or the call broke off. */
#define ECALL_NETWORK_DROPPED 2

/** The call centre hung up in the normal way. */
#define ECALL_NETWORK_CLEARED 3

/** A call is coming in. */
#define ECALL_NETWORK_INCOMING 4

/** An occupant's eCall to 112. */
#define ECALL_CALL_MANUAL 0

/** A crash's eCall to 112. */
#define ECALL_CALL_AUTOMATIC 1

/** A test eCall, to the test number or URI in the USIM. Its MSD has the test flag. */
#define ECALL_CALL_TEST 2

/** A call to the USIM's reconfiguration number. It has no MSD and no tones. */
#define ECALL_CALL_RECONFIGURATION 3

/**
 * Make a circuit-switched call. The value is one of `ECALL_CALL_*`, and for 112 gives the eCall flag: 1 is
 * automatic, and 0 manual. Only `ecall_vehicle_start` leads to a test or a reconfiguration.
 */
#define ECALL_VEHICLE_DIAL 201

/** Answer the incoming call. */
#define ECALL_VEHICLE_ANSWER 202

/** End the call, or the attempt. */
#define ECALL_VEHICLE_HANG_UP 203

/** Mute microphone and loudspeaker, and send the modem's frames. */
#define ECALL_VEHICLE_MUTE 204

/** Give the line to the occupants. */
#define ECALL_VEHICLE_UNMUTE 205

/** Tell the occupants what is happening. The value is one of `ECALL_INDICATION_*`. */
#define ECALL_VEHICLE_INDICATE 206

/** An MSD leaves in 200 ms, so there is time to set a fresher one. The value is its message number. */
#define ECALL_VEHICLE_REFRESH_MSD 207

/** A higher-layer ACK has arrived. The value is its four bits. */
#define ECALL_VEHICLE_ACKNOWLEDGED 208

/** T9 has run out: the unit need not stay registered. */
#define ECALL_VEHICLE_MAY_DEREGISTER 209

/** T10 has run out: a unit that is only for eCall deregisters. */
#define ECALL_VEHICLE_DEREGISTER 210

/**
 * Send an INVITE with the MSD from `ecall_vehicle_send_msd`. The value is one of `ECALL_CALL_*`, for which
 * `ecall_vehicle_urn` has the request URI.
 */
#define ECALL_VEHICLE_DIAL_IMS 211

/** The same, with no MSD in the INVITE. */
#define ECALL_VEHICLE_DIAL_IMS_IN_BAND 212

/** Send the MSD from `ecall_vehicle_send_msd` in an INFO, unasked, and report the outcome. */
#define ECALL_VEHICLE_SEND_INFO 213

/** A timer has run out. The value is 2, 5, 6 or 7, for T2, T5, T6 or T7. */
#define ECALL_VEHICLE_EXPIRED 214

/** A try to deliver the MSD has ended with no acknowledgement. Another may follow. */
#define ECALL_VEHICLE_MSD_FAILED 215

/** A manual call is about to be dialled. */
#define ECALL_INDICATION_TRIGGERED 1

/** The vehicle is dialling, or waiting to dial again. */
#define ECALL_INDICATION_DIALLING 2

/** The line is muted for the MSD. */
#define ECALL_INDICATION_SENDING_DATA 3

/** The occupants can speak with the call centre. */
#define ECALL_INDICATION_SPEAKING 4

/** The call is over; the call centre may call back. */
#define ECALL_INDICATION_ENDED 5

/** An occupant has cancelled the call. */
#define ECALL_INDICATION_CANCELLED 6

/** The call centre could not be reached. */
#define ECALL_INDICATION_FAILED 7

/** The call centre has the MSD, but cannot talk now. It may call back. */
#define ECALL_INDICATION_BUSY 8

/**
 * The memory of an IVS with the whole eCall procedure around it.
 *
 * Each `now` is milliseconds on a clock that never goes back. Only its low 32 bits count, so it
 * may wrap there.
 */
typedef struct {
  double opaque[576];
} EcallVehicle;

/** Prepares the vehicle, with no incident. A null `config` or `procedure` stands for the defaults. */
int ecall_vehicle_init(EcallVehicle *vehicle, const EcallConfig *config, const EcallProcedure *procedure);

/**
 * Copies the encoded MSD as it stands now. The procedure puts in the automatic flag or the test flag, counts the
 * message number on, and holds the timestamp at the incident's. The MSD that is set just before a
 * trigger, or just after it, gives the incident its time. It counts as set at the latest `now` that the
 * vehicle was given, so call `ecall_vehicle_tick` first if that is old.
 */
int ecall_vehicle_set_msd(EcallVehicle *vehicle,
                          const unsigned char *msd,
                          size_t length);

/**
 * Begins an eCall: a manual one if `automatic` is 0. Each automatic trigger is reported, even during a
 * manual or an incoming call.
 */
int ecall_vehicle_trigger(EcallVehicle *vehicle, unsigned long now, int automatic);

/**
 * Begins a call of any kind, which is one of `ECALL_CALL_*`. Returns 1, or 0 if a test or a reconfiguration is
 * turned down because another call is under way or due. An emergency ends either of those.
 */
int ecall_vehicle_start(EcallVehicle *vehicle,
                        unsigned long now,
                        int kind);

/**
 * Hangs up and stops dialling, even for a crash. A call-back is still answered. Returns 1, or 0 if there was
 * nothing to end.
 */
int ecall_vehicle_end_session(EcallVehicle *vehicle, unsigned long now);

/** Copies the current MSD to `msd`, to read it out, and returns its length. This counts as no message. */
int ecall_vehicle_msd(const EcallVehicle *vehicle, unsigned char *msd, size_t capacity);

/** Cancels a manual call that has not yet connected. Returns 1 if it did, else 0. */
int ecall_vehicle_cancel(EcallVehicle *vehicle, unsigned long now);

/** Takes what the network says: one of `ECALL_NETWORK_*`. */
int ecall_vehicle_network(EcallVehicle *vehicle, unsigned long now, int event);

/** Runs the timers. Call it at least once a second while no frames are flowing. */
int ecall_vehicle_tick(EcallVehicle *vehicle, unsigned long now);

/** Takes the frame heard, and overwrites it with the modem's. `status` may be null. */
int ecall_vehicle_process(EcallVehicle *vehicle,
                          unsigned long now,
                          short *frame,
                          size_t samples,
                          EcallStatus *status);

/**
 * Takes the oldest action, of kind `ECALL_VEHICLE_*` or, for the log, `ECALL_IVS_*`. Returns 1, or 0
 * if there is none. Take all after each call of another function. The queue holds 16. When it is
 * full, the modem's events give way first, then indications: they never push out a dial or a mute.
 */
int ecall_vehicle_poll_action(EcallVehicle *vehicle, EcallEvent *action);

/* ====================================================================================================
 * EcallVehicle over IMS
 * ==================================================================================================== */

/** A circuit-switched emergency call can be made. */
#define ECALL_COVERAGE_CIRCUIT_SWITCHED 1

/** An IMS emergency call can be made. */
#define ECALL_COVERAGE_IMS_EMERGENCY 2

/** The network says that it supports eCall over IMS. */
#define ECALL_COVERAGE_IMS_ECALL 4

/** The call is up, and the call centre has the MSD. */
#define ECALL_OUTCOME_ACKNOWLEDGED 1

/** The call is up, and the call centre says that it could not use the MSD. */
#define ECALL_OUTCOME_REFUSED 2

/** The call is up, with no word about the MSD. */
#define ECALL_OUTCOME_NOT_ACKNOWLEDGED 3

/** There is no call: the call centre has the MSD, but cannot talk. */
#define ECALL_OUTCOME_DELIVERED_BUT_BUSY 4

/** There is no call. */
#define ECALL_OUTCOME_FAILED 5

/**
 * Takes what the network offers, whenever that changes: the sum of the `ECALL_COVERAGE_*` that hold. Until then it
 * is a circuit alone. With none, the vehicle still dials on a circuit.
 */
int ecall_vehicle_set_coverage(EcallVehicle *vehicle,
                               unsigned long now,
                               int offered);

/**
 * Returns the request URI for one of `ECALL_CALL_*`, as static text. It is null for a test or a reconfiguration,
 * whose URI is in the USIM.
 */
const char *ecall_vehicle_urn(int kind);

/**
 * Copies the MSD to send to `msd`, which needs `ECALL_MSD_BYTES`, and returns its length. It is for the INVITE that
 * is due or, in a connected call, for an INFO. Each counts as a message, so answer a received INFO with one only
 * if it `wants_msd`. Report what comes of each.
 *
 * On `ECALL_ERROR_NO_MSD`, send the INVITE without one, or refuse the request. The vehicle has still taken `now`.
 */
int ecall_vehicle_send_msd(EcallVehicle *vehicle,
                           unsigned long now,
                           unsigned char *msd,
                           size_t capacity);

/**
 * Takes the final response to the latest INVITE as one of `ECALL_OUTCOME_*`, in place of a network event.
 * The call's end, and an incoming call, go to `ecall_vehicle_network` as on a circuit.
 */
int ecall_vehicle_invite_outcome(EcallVehicle *vehicle, unsigned long now, int outcome);

/**
 * Takes the outcome of an INFO with an MSD, in the call that is up: 1 for a 2xx response, and 0 if it was refused,
 * timed out or could not be sent.
 */
int ecall_vehicle_info_outcome(EcallVehicle *vehicle,
                               unsigned long now,
                               int accepted);

/* ====================================================================================================
 * EcallVehicle across a reset
 * ==================================================================================================== */

/** Room for a vehicle's record, in this release and every later one. */
#define ECALL_RECORD_BYTES 256

/**
 * Copies the record to store in place of the last one to `record`, which needs `ECALL_RECORD_BYTES`. Returns its
 * length, or 0 if there is no new one. Ask before each round of `ecall_vehicle_poll_action`, and store it before
 * you act. It holds the incident's MSD, so erase the last one once this one is safe.
 */
int ecall_vehicle_poll_record(EcallVehicle *vehicle,
                              unsigned char *record,
                              size_t capacity);

/**
 * Goes on from a stored record, after a reset and `ecall_vehicle_init`. Bytes after the record are ignored. Set
 * the coverage first, since it may dial at once.
 *
 * `absence` is the milliseconds since the record was stored, or -1 if you do not know. `call_is_up` is 1 if the
 * radio module still has a connected call. If it is still dialling, end that attempt first, and do not report
 * its release.
 *
 * A damaged record gives `ECALL_ERROR_RECORD`, and one from a later release `ECALL_ERROR_UNSUPPORTED`. A vehicle
 * that already has an incident gives `ECALL_ERROR_VALUE`. After any error it has only taken `now`, and works.
 * No new record then replaces the refused one, so erase that yourself.
 */
int ecall_vehicle_resume(EcallVehicle *vehicle,
                         unsigned long now,
                         const unsigned char *record,
                         size_t length,
                         long absence,
                         int call_is_up);

/* ====================================================================================================
 * EcallCentre: the call procedure in the call centre, and its actions
 * ==================================================================================================== */

/** Take the operator off the line, and send the modem's frames. */
#define ECALL_CENTRE_MUTE 301

/** Give the line to the operator. The value is one of `ECALL_HANDOVER_*`, and says why. */
#define ECALL_CENTRE_UNMUTE 302

/** A valid MSD has arrived: call `ecall_centre_msd`. Its ACK leaves from the next transmit on. */
#define ECALL_CENTRE_MSD_ACCEPTED 303

/** The modem delivered bytes that are no valid MSD. `ecall_msd_decode` says why. */
#define ECALL_CENTRE_MSD_REJECTED 304

/** The clear-down has been sent: end the call. */
#define ECALL_CENTRE_HANG_UP 305

/** A good MSD has been acknowledged. */
#define ECALL_HANDOVER_MSD_ACCEPTED 1

/** What arrived was no valid MSD. */
#define ECALL_HANDOVER_MSD_REJECTED 2

/** No MSD arrived within T8. */
#define ECALL_HANDOVER_MSD_FAILED 3

/** No SEND was heard. */
#define ECALL_HANDOVER_VOICE_CALL 4

/** The operator has cancelled the request. */
#define ECALL_HANDOVER_CANCELLED 5

/** The memory of a PSAP with the procedure around it, for one call. `now` is as for `EcallVehicle`. */
typedef struct {
  double opaque[2560];
} EcallCentre;

/**
 * Starts a call that is answered `now`. `is_flagged` is 1 if the network says that it is an eCall.
 * A null `config` or `procedure` stands for the defaults.
 */
int ecall_centre_init(EcallCentre *centre,
                      const EcallConfig *config,
                      const EcallProcedure *procedure,
                      unsigned long now,
                      int is_flagged);

/** Takes one received frame. Poll before transmitting to store an MSD ahead of any ACK. */
int ecall_centre_receive(EcallCentre *centre, unsigned long now, const short *frame, size_t samples);

/** As `ecall_centre_receive`. With eager timing, it also follows the uplink through a jitter buffer. */
int ecall_centre_receive_aligned(EcallCentre *centre,
                                 EcallAligner *aligner,
                                 unsigned long now,
                                 const short *frame,
                                 size_t samples);

/**
 * Gives the frame to send, and runs the timers. Call it every 20 ms: while no audio arrives, it alone
 * runs the centre. `status` may be null.
 */
int ecall_centre_transmit(EcallCentre *centre,
                          unsigned long now,
                          short *frame,
                          size_t samples,
                          EcallStatus *status);

/**
 * Takes the oldest action, of kind `ECALL_CENTRE_*` or, for the log, `ECALL_PSAP_*`. Returns 1, or 0
 * if there is none. Take all after each call of another function. The queue holds 16. When it is
 * full, the modem's events give way first: they never push out an `ECALL_CENTRE_*`.
 */
int ecall_centre_poll_action(EcallCentre *centre, EcallEvent *action);

/** Copies the latest MSD, accepted or not, and returns its length, `ECALL_MSD_BYTES`. */
int ecall_centre_msd(const EcallCentre *centre, unsigned char *msd, size_t capacity);

/** Asks for a fresh MSD. */
int ecall_centre_request(EcallCentre *centre);

/**
 * Gives up the request, under way or waiting. The operator gets the line after the message on it, with
 * `ECALL_HANDOVER_CANCELLED`, or after the ACKs for an MSD that has arrived.
 */
int ecall_centre_cancel(EcallCentre *centre);

/** Tells the vehicle to hang up and not to redial. */
int ecall_centre_clear_down(EcallCentre *centre);

/* ====================================================================================================
 * EcallQuality: the line, for a log
 * ==================================================================================================== */

/** Stands for a figure that is not known yet, or that this end cannot know. */
#define ECALL_QUALITY_UNKNOWN (-32767)

/** The line as one end hears it. Each figure may be `ECALL_QUALITY_UNKNOWN`. */
typedef struct {
  /** The size of this struct in the caller's header. */
  size_t size;
  /** The level of the other end's latest preamble, in dB against the level at which we send ours. */
  int level_db;
  /** This is 1 if the line inverted the signal when it was last heard, and 0 if it did not. */
  int inverted;
  /**
   * The latest MSD needed this many redundancy versions, from 1 to 8, counted from the last restart.
   * Only the PSAP knows this figure and the next two.
   */
  int versions;
  /** The PSAP has looked for this many sync fragments, over all transmissions. */
  int sync_checks;
  /** It did not find this many of them. */
  int failed_sync_checks;
} EcallQuality;

/** Gives the level and the polarity of the downlink. Pass `sizeof *quality` as `size`. */
int ecall_ivs_quality(const EcallIvs *ivs, EcallQuality *quality, size_t size);

/** Gives all figures of the uplink. Pass `sizeof *quality` as `size`. */
int ecall_psap_quality(const EcallPsap *psap, EcallQuality *quality, size_t size);

/** Gives the same as `ecall_ivs_quality`. The figures of a call stand until the next one connects. */
int ecall_vehicle_quality(const EcallVehicle *vehicle, EcallQuality *quality, size_t size);

/** Gives the same as `ecall_psap_quality`. */
int ecall_centre_quality(const EcallCentre *centre, EcallQuality *quality, size_t size);

/* ====================================================================================================
 * EcallWideband: calls at 16 kHz
 * ==================================================================================================== */

/** A frame of 20 ms at 16 kHz has this many samples. */
#define ECALL_WIDEBAND_SAMPLES 320

/**
 * The memory of a converter for both directions of one call at 16 kHz. It serves any modem, also those of
 * modemx.h: each 20 ms, call `ecall_wideband_down`, then the modem, then `ecall_wideband_up`.
 */
typedef struct {
  double opaque[32];
} EcallWideband;

/** Prepares the converter for a new call, or for a change of sample rate. */
int ecall_wideband_init(EcallWideband *wideband);

/** Turns `ECALL_WIDEBAND_SAMPLES` that were received into `ECALL_FRAME_SAMPLES` for the modem, 1.5 ms later. */
int ecall_wideband_down(EcallWideband *wideband,
                        const short *wide,
                        size_t wide_samples,
                        short *frame,
                        size_t samples);

/** Turns `ECALL_FRAME_SAMPLES` of the modem's into `ECALL_WIDEBAND_SAMPLES` to send, 1.5 ms later. */
int ecall_wideband_up(EcallWideband *wideband,
                      const short *frame,
                      size_t samples,
                      short *wide,
                      size_t wide_samples);

/* ====================================================================================================
 * Names of results and events, for logs
 * ==================================================================================================== */

/**
 * Returns the name of a result code, such as "ECALL_ERROR_NULL". Every result that is not negative is
 * "ECALL_OK". All names are static text, and a number that has no name gives "unknown", never null.
 */
const char *ecall_name_error(int code);

/**
 * Returns the name of the `kind` of an event or an action from an `EcallIvs`, an `EcallPsap`, an
 * `EcallVehicle` or an `EcallCentre`, such as "ECALL_PSAP_MSD_RECEIVED".
 */
const char *ecall_name_event(int kind);

/**
 * Returns the name of the one constant that begins with `prefix` and has this `value`. For example,
 * "ECALL_HANDOVER_" and 4 give "ECALL_HANDOVER_VOICE_CALL". It knows the events, results, states and
 * choices of all the headers, and so also "IVSEVENT_" and "PSAPEVENT_" from `modemx.h`.
 */
const char *ecall_name_constant(const char *prefix, int value);

/* ====================================================================================================
 * For other languages: sizes and alignments
 * ==================================================================================================== */

/**
 * Returns the size in bytes of the struct with this name, such as "EcallPsap". It knows every struct of
 * this header, of `ecall_ip.h` and of `ecall_ctm.h`. Any other name gives `ECALL_ERROR_UNSUPPORTED`.
 */
int ecall_layout_size(const char *name);

/** Returns the alignment of the struct with this name: its address must be a multiple of the result. */
int ecall_layout_alignment(const char *name);

/* ====================================================================================================
 * For other languages: the fields of EcallMsd by name
 * ==================================================================================================== */

/**
 * Prepares an MSD to be filled in. `size` is the size of `EcallMsd`. By default it is the first MSD of a
 * manual call from a passenger car, in format version 3, with all else unknown.
 * Set at least its "vin".
 */
int ecall_field_init(EcallMsd *msd, size_t size);

/**
 * Returns the static name of the MSD's number at `index`, counting from 0, or null past the last one.
 *
 * The names and the units are those of the fields of `EcallMsd`, such as "timestamp" and
 * "recent_latitude[0]". Those of the additional data begin with "era_glonass." or "euro_ncap.". The
 * functions below give `ECALL_ERROR_UNSUPPORTED` for a name that they do not know.
 */
const char *ecall_field_name(size_t index);

/**
 * Reads the number with this name. Returns 1, or returns 0 and leaves `value` alone if the MSD does not
 * give it. Every value is a whole number, which a `double` holds exactly. A name from additional data
 * gives `ECALL_ERROR_MSD` if that data is broken.
 */
int ecall_field_get(const EcallMsd *msd, const char *name, double *value);

/**
 * Sets the number with this name, and marks it as known. A value that is not a whole number of 32 bits
 * gives `ECALL_ERROR_VALUE`. `ecall_msd_encode` checks each range, and refuses a position of which only
 * one coordinate has been set.
 *
 * Setting a number of "era_glonass." replaces additional data of any other kind, and needs the MSD's
 * format version to be set first. Those of "euro_ncap." can only be set together, by
 * `ecall_msd_set_euro_ncap`.
 */
int ecall_field_set(EcallMsd *msd, const char *name, double value);

/**
 * Marks the number with this name as unknown. For a coordinate, that holds for the whole position. A
 * number that has no `has_` field gives `ECALL_ERROR_VALUE`.
 */
int ecall_field_unset(EcallMsd *msd, const char *name);

/**
 * Copies the field "vin", "oid" or "data", and returns its length, which is at most `ECALL_MSD_BYTES`.
 * The VIN is ASCII, and no zero is put after it.
 */
int ecall_field_get_bytes(const EcallMsd *msd, const char *name, unsigned char *bytes, size_t capacity);

/** Sets the field "vin", "oid" or "data" to a copy of `bytes`. `ecall_msd_encode` checks what they hold. */
int ecall_field_set_bytes(EcallMsd *msd, const char *name, const unsigned char *bytes, size_t length);

/* ====================================================================================================
 * For other languages: the fields of EcallFix by name
 * ==================================================================================================== */

/** Prepares a fix in which all is unknown. `size` is the size of `EcallFix`. */
int ecall_fix_init(EcallFix *fix, size_t size);

/**
 * Sets the field of `EcallFix` that has this name, such as "speed_cm_s", and marks it as known. A position
 * needs both coordinates. A value that is not a whole number of 32 bits gives `ECALL_ERROR_VALUE`, and
 * an unknown name `ECALL_ERROR_UNSUPPORTED`.
 */
int ecall_fix_set(EcallFix *fix, const char *name, double value);

/* ====================================================================================================
 * For other languages: the fields of EcallProcedure by name
 * ==================================================================================================== */

/**
 * Returns the value of the field of `EcallProcedure` that has this name, such as "t5". A name that is
 * not a setting gives `ECALL_ERROR_UNSUPPORTED`.
 */
int ecall_setting_get(const EcallProcedure *procedure, const char *name);

/** Sets the field that has this name to a value that is not negative. Call `ecall_procedure_init` first. */
int ecall_setting_set(EcallProcedure *procedure, const char *name, int value);

#ifdef __cplusplus
}
#endif

#endif /* ECALL_MODEM_H_ */
