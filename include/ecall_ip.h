/*
 * eCall over IP: the bodies and the procedure of RFC 8147, RTP, and eSMS, which carries the MSD in
 * text messages and was never adopted. The rules of ecall_modem.h hold, and a null string is an empty one.
 * Firmware builds have this part only with FEATURES=ip.
 *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef ECALL_IP_H_
#define ECALL_IP_H_

#include "ecall_modem.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ====================================================================================================
 * EcallSipBody: IMS eCall with your own SIP stack
 * ==================================================================================================== */

/** A buffer for a message needs this many bytes more than its session description. */
#define ECALL_IMS_BUFFER_BYTES 4096

/** No call can be made, or no attempt has failed. */
#define ECALL_DOMAIN_NONE 0

/** Call over IMS, with the MSD in the INVITE. */
#define ECALL_DOMAIN_IMS 1

/** Make a circuit-switched call, and use the in-band modem. */
#define ECALL_DOMAIN_CIRCUIT_SWITCHED 2

/** As the last resort, make an IMS emergency call with no MSD, and use the in-band modem. */
#define ECALL_DOMAIN_IMS_IN_BAND 3

/** The response is provisional: wait. */
#define ECALL_ANSWER_PENDING 0

/** The call is up and the MSD is in. Send no tones. */
#define ECALL_ANSWER_ACKNOWLEDGED 1

/** The call is up, but the MSD was not acknowledged: send it in-band. */
#define ECALL_ANSWER_IN_BAND 2

/** The call centre has the MSD but cannot talk. Do not call again. */
#define ECALL_ANSWER_DELIVERED_BUT_BUSY 3

/** The call failed: choose a domain again. */
#define ECALL_ANSWER_FAILED 4

/** What matters of a SIP message, received or to send. */
typedef struct {
  /** The Content-Type header. */
  const char *content_type;
  /** All Call-Info headers, joined by commas. */
  const char *call_info;
  /** The body. It may hold zero bytes. */
  const unsigned char *body;
  /** Its length. */
  size_t length;
} EcallSipBody;

/** What a body holds. The pointers lead into it, and are null for what it lacks. */
typedef struct {
  const unsigned char *sdp;
  size_t sdp_length;
  const unsigned char *msd;
  size_t msd_length;
  /** This is 1 if the MSD is valid. If not, run the in-band modem. */
  int msd_is_usable;
  /** This is 1 if the message asks for a fresh MSD. */
  int wants_msd;
} EcallSipContents;

/** Reads a received body. On `ECALL_ERROR_MESSAGE`, `contents` still has what could be read. */
int ecall_ims_read(const EcallSipBody *message, EcallSipContents *contents);

/**
 * Copies the MSD of a received body to `msd`, and undoes base64, quoted-printable or hex, which `ecall_ims_read`
 * has no room to do. Returns its length, or 0 if the body has no valid MSD. `ECALL_MSD_BYTES` is always enough.
 */
int ecall_ims_unpack_msd(const EcallSipBody *message,
                         unsigned char *msd,
                         size_t capacity);

/**
 * Vehicle: chooses one of `ECALL_DOMAIN_*` from what the network offers. After an attempt in the
 * domain `failed`, the other comes first.
 */
int ecall_ims_choose_domain(int circuit_switched, int ims_emergency, int ims_ecall, int failed);

/**
 * Vehicle: writes the INVITE's body into `buffer`, points `out` at it, and returns 1.
 *
 * Each `id` here is a Content-ID that you make unique, of letters, digits and `@.-_`.
 */
int ecall_ims_invite(const char *id,
                     const unsigned char *sdp,
                     size_t sdp_length,
                     const unsigned char *msd,
                     size_t msd_length,
                     unsigned char *buffer,
                     size_t capacity,
                     EcallSipBody *out);

/**
 * Vehicle: takes a response to the INVITE that was written with `id`, and returns what it means as one of
 * `ECALL_ANSWER_*`.
 */
int ecall_ims_on_response(const char *id, int status, const EcallSipBody *response);

/**
 * Vehicle: as `ecall_ims_on_response`, for an `EcallVehicle`. Returns one of `ECALL_OUTCOME_*`, or 0 for a
 * provisional response.
 */
int ecall_ims_outcome(const char *id, int status, const EcallSipBody *response);

/** Vehicle: writes the body of an INFO with an MSD that was not asked for, and returns 1. */
int ecall_ims_info(const char *id,
                   const unsigned char *msd,
                   size_t msd_length,
                   unsigned char *buffer,
                   size_t capacity,
                   EcallSipBody *out);

/**
 * Vehicle: writes the new INFO that a received one calls for: the fresh MSD or, if `msd_length` is 0, a refusal.
 * Returns 1, or 0 if there is nothing to send.
 */
int ecall_ims_on_info(const char *id,
                      const EcallSipBody *info,
                      const unsigned char *msd,
                      size_t msd_length,
                      unsigned char *buffer,
                      size_t capacity,
                      EcallSipBody *out);

/**
 * Call centre: writes the final response's body, with the acknowledgement. Store the MSD before you
 * send it. Returns 1, or 0 if the INVITE had no MSD: then answer as for any call.
 */
int ecall_ims_answer(const char *id,
                     const EcallSipBody *invite,
                     const unsigned char *sdp,
                     size_t sdp_length,
                     unsigned char *buffer,
                     size_t capacity,
                     EcallSipBody *out);

/**
 * Call centre: writes the same body as `ecall_ims_answer`, but you say whether the MSD was received. Set
 * `received` once you have stored the MSD that `ecall_ims_unpack_msd` gave.
 */
int ecall_ims_acknowledge(const char *id,
                          const EcallSipBody *invite,
                          int received,
                          const unsigned char *sdp,
                          size_t sdp_length,
                          unsigned char *buffer,
                          size_t capacity,
                          EcallSipBody *out);

/** Call centre: writes the body of an INFO that asks for a fresh MSD, and returns 1. */
int ecall_ims_request_msd(const char *id, unsigned char *buffer, size_t capacity, EcallSipBody *out);

/* ====================================================================================================
 * EcallRtp: a receiver for G.711 over RTP
 * ==================================================================================================== */

/**
 * The memory of a receiver for one G.711 stream. It places samples by timestamp, so that reordering
 * and loss never shift the modem's timing.
 */
typedef struct {
  double opaque[2048];
} EcallRtp;

/**
 * Prepares the receiver for a new stream. A frame with samples missing is held for `wait_ms`, which is
 * at most 200 and has no default.
 */
int ecall_rtp_init(EcallRtp *rtp, unsigned int wait_ms);

/**
 * Takes a datagram of up to 200 ms. Returns 1 if its audio was placed, or 0 if it is late, foreign or
 * neither PCMU nor PCMA. Then take frames until there are none.
 */
int ecall_rtp_push(EcallRtp *rtp, const unsigned char *datagram, size_t length);

/**
 * Gives the next frame and returns 1, or returns 0 if it is not due. With `force` it gives the frame as
 * it stands: for when your clock says that it is due and nothing has come.
 */
int ecall_rtp_pop(EcallRtp *rtp, short *frame, size_t samples, int force);

/* ====================================================================================================
 * EcallEsms: the MSD in text messages
 * ==================================================================================================== */

/** The vehicle sends this unasked. Its data is an MSD. */
#define ECALL_ESMS_PUSH 1

/** The call centre asks for a fresh MSD. */
#define ECALL_ESMS_PULL 2

/** The vehicle answers a pull. Its data is an MSD. */
#define ECALL_ESMS_MSD 3

/** The call centre says that it is acting on the MSD. */
#define ECALL_ESMS_ACK 4

/** The call centre tells the vehicle to end the call. */
#define ECALL_ESMS_CLEAR_DOWN 5

/** A message holds at most this many bytes of data. */
#define ECALL_ESMS_DATA_BYTES 1024

/** No PDU that is written is longer than this. */
#define ECALL_ESMS_PDU_BYTES 176

/** The memory in which one sender's segments are put together. */
typedef struct {
  double opaque[144];
} EcallEsms;

/**
 * Writes segment `index`, from 0, of a message to `number` as an SMS-SUBMIT through service centre 112.
 * Returns the PDU's length, or 0 past the last segment. `AT+CMGS` takes that length less 4, then the hex.
 *
 * `kind` is one of `ECALL_ESMS_*`. `reference`, up to 65535, must differ from the last message's.
 */
int ecall_esms_write(const char *number,
                     int kind,
                     unsigned int reference,
                     const unsigned char *data,
                     size_t length,
                     size_t index,
                     unsigned char *pdu,
                     size_t capacity);

/** Prepares the memory, with no segments in it. */
int ecall_esms_init(EcallEsms *esms);

/**
 * Takes a received PDU. If it completes a message, returns 1, with the kind and the data's length in
 * `message`; else 0. `capacity` must be at least `ECALL_ESMS_DATA_BYTES`.
 */
int ecall_esms_receive(EcallEsms *esms,
                       const unsigned char *pdu,
                       size_t length,
                       EcallEvent *message,
                       unsigned char *data,
                       size_t capacity);

#ifdef __cplusplus
}
#endif

#endif /* ECALL_IP_H_ */
