/*
 * eCall over the Cellular Text Telephone Modem (CTM), as TR 26.967 proposed it. It was never adopted.
 * The rules of ecall_modem.h hold. Firmware builds have this part only with FEATURES=ctm.
 *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef ECALL_CTM_H_
#define ECALL_CTM_H_

#include "ecall_modem.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ====================================================================================================
 * EcallCtmIvs and EcallCtmPsap: the two ends of a pull
 * ==================================================================================================== */

/** The frame is silence, and speech has the line. */
#define ECALL_CTM_IDLE 0

/** Send the frame in place of speech. */
#define ECALL_CTM_SENDING 1

/** The pull has ended with the MSD: call `ecall_ctm_psap_msd`. */
#define ECALL_CTM_DELIVERED 2

/** The pull has been given up. */
#define ECALL_CTM_FAILED 3

/** The memory of the vehicle's end. */
typedef struct {
  double opaque[576];
} EcallCtmIvs;

/** The memory of the call centre's end. */
typedef struct {
  double opaque[576];
} EcallCtmPsap;

/** Prepares the vehicle's end for a new call, with no MSD. */
int ecall_ctm_ivs_init(EcallCtmIvs *ivs);

/** Copies the MSD, of at most 140 bytes, for the next pull. */
int ecall_ctm_ivs_set_msd(EcallCtmIvs *ivs, const unsigned char *msd, size_t length);

/**
 * Takes the frame heard, and overwrites it with the one to send. Returns `ECALL_CTM_IDLE` or
 * `ECALL_CTM_SENDING`.
 */
int ecall_ctm_ivs_process(EcallCtmIvs *ivs, short *frame, size_t samples);

/**
 * Prepares the call centre's end for a new call. As in TR 26.967, it waits 1 s for an answer and repeats
 * a request 3 times. Neither can be changed.
 */
int ecall_ctm_psap_init(EcallCtmPsap *psap);

/** Begins a pull, which asks the vehicle for the MSD, unless one is under way. */
int ecall_ctm_psap_request(EcallCtmPsap *psap);

/** Takes the frame heard, and overwrites it with the one to send. Returns one of `ECALL_CTM_*`. */
int ecall_ctm_psap_process(EcallCtmPsap *psap, short *frame, size_t samples);

/** Copies the MSD of the last pull, and returns its length, `ECALL_MSD_BYTES`. */
int ecall_ctm_psap_msd(const EcallCtmPsap *psap, unsigned char *msd, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif /* ECALL_CTM_H_ */
