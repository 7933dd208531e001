/* After an error nothing has changed. All that the library is given lies in one struct, which is compared whole. */
#include "check.h"
#include "ecall_ctm.h"
#include "ecall_ip.h"
#include <string.h>

enum { N = ECALL_FRAME_SAMPLES, POISON = 0xA5, SDP_BYTES = 5000 };

static struct {
    EcallIvs ivs;
    EcallPsap psap;
    EcallAligner aligner;
    EcallVehicle vehicle;
    EcallCentre centre;
    EcallFixes fixes;
    EcallCtmIvs ctm_ivs;
    EcallCtmPsap ctm_psap;
    EcallRtp rtp;
    EcallEsms esms;
    EcallTables tables;
    EcallConfig config;
    EcallProcedure procedure;
    EcallMsd msd;
    EcallMsdFault fault;
    EcallEraGlonass era;
    EcallEuroNcap ncap;
    EcallStatus status;
    EcallEvent event;
    EcallSipBody body;
    EcallSipContents contents;
    short frame[N];
    unsigned char bytes[ECALL_IMS_BUFFER_BYTES + SDP_BYTES];
} m, before;

#define IS_UNCHANGED (!memcmp(&m, &before, sizeof m))
#define REFUSED(error, call) (memcpy(&before, &m, sizeof m), CHECK((call) == ECALL_ERROR_##error), CHECK(IS_UNCHANGED))

static void *const odd = m.bytes + 1;
static const EcallMsd FIELDS = {.size = sizeof FIELDS, .version = 3, .vin = "ZZZEXAMPLE0000112"};
static unsigned char msd[ECALL_MSD_BYTES + 1];
static size_t msd_length;

/* The object is uninitialised, or else the frame or the status is bad. */
#define REFUSES_FRAMES(function, object, ...)                                      \
    (REFUSED(UNINITIALISED, function((void *)m.bytes, __VA_ARGS__, N, &m.status)), \
     REFUSED(LENGTH, function(object, __VA_ARGS__, N - 1, &m.status)),             \
     REFUSED(ALIGNMENT, function(object, __VA_ARGS__, N, odd)))

static void modems(void) {
    CHECK(!ecall_ivs_init(&m.ivs, NULL) && !ecall_psap_init(&m.psap, NULL) && !ecall_psap_request(&m.psap));
    REFUSED(NO_MSD, ecall_ivs_push(&m.ivs));
    REFUSED(NO_MSD, ecall_psap_msd(&m.psap, m.bytes, ECALL_MSD_BYTES));
    CHECK(!ecall_ivs_set_msd(&m.ivs, msd, msd_length));
    for (int n = 0; n < 200; n++) {
        CHECK(!ecall_ivs_receive(&m.ivs, m.frame, N) && !ecall_ivs_transmit(&m.ivs, m.frame, N, NULL));
        CHECK(!ecall_psap_receive(&m.psap, m.frame, N) && !ecall_psap_transmit(&m.psap, m.frame, N, NULL));
    }
    memset(m.frame, POISON, sizeof m.frame);
    REFUSED(LENGTH, ecall_psap_msd(&m.psap, m.bytes, ECALL_MSD_BYTES - 1));
    REFUSED(LENGTH, ecall_ivs_set_msd(&m.ivs, msd, sizeof msd));
    REFUSED(LENGTH, ecall_ivs_receive(&m.ivs, m.frame, N + 1));
    REFUSED(LENGTH, ecall_psap_receive(&m.psap, m.frame, N + 1));
    REFUSED(UNINITIALISED, ecall_psap_receive_aligned(&m.psap, &m.aligner, m.frame, N));
    REFUSED(NULL, ecall_psap_receive_aligned(&m.psap, NULL, m.frame, N));
    REFUSED(ALIGNMENT, ecall_aligner_init(odd));
    CHECK(!ecall_aligner_init(&m.aligner));
    REFUSED(LENGTH, ecall_psap_receive_aligned(&m.psap, &m.aligner, m.frame, N + 1));
    REFUSES_FRAMES(ecall_ivs_transmit, &m.ivs, m.frame);
    REFUSES_FRAMES(ecall_psap_transmit, &m.psap, m.frame);
    REFUSED(NULL, ecall_ivs_poll_event(&m.ivs, NULL));
    REFUSED(ALIGNMENT, ecall_psap_poll_event(&m.psap, odd));
    REFUSED(VALUE, ecall_psap_acknowledge(&m.psap, 16));
    REFUSED(VALUE, ecall_psap_send_hlack(&m.psap, 16));
    REFUSED(TABLES, ecall_tables_load(&m.tables, msd, sizeof msd));

    REFUSED(LENGTH, ecall_config_init(&m.config, sizeof(size_t)));
    CHECK(!ecall_config_init(&m.config, sizeof m.config));
    m.config.hlacks = 256;
    REFUSED(VALUE, ecall_ivs_init(&m.ivs, &m.config));
    REFUSED(VALUE, ecall_psap_init(&m.psap, &m.config));
}

static void procedures(void) {
    CHECK(!ecall_vehicle_init(&m.vehicle, NULL, NULL) && !ecall_vehicle_set_msd(&m.vehicle, msd, msd_length));
    CHECK(!ecall_vehicle_trigger(&m.vehicle, 0, 1) && !ecall_centre_init(&m.centre, NULL, NULL, 0, 1));
    REFUSED(LENGTH, ecall_vehicle_set_msd(&m.vehicle, msd, sizeof msd));
    /* At this time, timers would run out. */
    REFUSED(VALUE, ecall_vehicle_network(&m.vehicle, 999999, 0));
    REFUSED(LENGTH, ecall_centre_receive(&m.centre, 999999, m.frame, N - 1));
    REFUSED(NULL, ecall_centre_receive_aligned(&m.centre, NULL, 999999, m.frame, N));
    REFUSES_FRAMES(ecall_vehicle_process, &m.vehicle, 999999, m.frame);
    REFUSES_FRAMES(ecall_centre_transmit, &m.centre, 999999, m.frame);
    REFUSED(NULL, ecall_vehicle_poll_action(&m.vehicle, NULL));
    REFUSED(NULL, ecall_centre_poll_action(&m.centre, NULL));
    REFUSED(NO_MSD, ecall_centre_msd(&m.centre, m.bytes, ECALL_MSD_BYTES));

    REFUSED(LENGTH, ecall_procedure_init(&m.procedure, sizeof(size_t)));
    CHECK(!ecall_procedure_init(&m.procedure, sizeof m.procedure));
    m.procedure.attempts = 65536;
    REFUSED(VALUE, ecall_vehicle_init(&m.vehicle, NULL, &m.procedure));
    REFUSED(VALUE, ecall_centre_init(&m.centre, NULL, &m.procedure, 0, 1));
    m.procedure.attempts = 0;
    m.procedure.first_retry = 1UL << 31;
    REFUSED(VALUE, ecall_vehicle_init(&m.vehicle, NULL, &m.procedure));
}

/* The vehicle is missing, misaligned or uninitialised. */
#define REFUSES_VEHICLES(function, ...)                                                          \
    (REFUSED(NULL, function(NULL, __VA_ARGS__)), REFUSED(ALIGNMENT, function(odd, __VA_ARGS__)), \
     REFUSED(UNINITIALISED, function((void *)&m.rtp, __VA_ARGS__)))

/* The vehicle takes the time before these errors, so it is judged by its record and not by its bytes. */
#define REFUSED_IN_TIME(error, call)                                         \
    (memcpy(&before, &m, sizeof m), CHECK((call) == ECALL_ERROR_##error),    \
     CHECK(!ecall_vehicle_poll_record(&m.vehicle, m.bytes, sizeof m.bytes)), \
     before.vehicle = m.vehicle, CHECK(IS_UNCHANGED))

static void sessions(void) {
    CHECK(!ecall_vehicle_init(&m.vehicle, NULL, NULL));
    REFUSED(NO_MSD, ecall_vehicle_msd(&m.vehicle, m.bytes, ECALL_MSD_BYTES));
    CHECK(!ecall_vehicle_set_msd(&m.vehicle, msd, msd_length));
    REFUSED_IN_TIME(NO_MSD, ecall_vehicle_send_msd(&m.vehicle, 0, m.bytes, ECALL_MSD_BYTES));
    CHECK(ecall_vehicle_start(&m.vehicle, 0, ECALL_CALL_AUTOMATIC) == 1);

    REFUSES_VEHICLES(ecall_vehicle_start, 0, ECALL_CALL_TEST);
    REFUSES_VEHICLES(ecall_vehicle_end_session, 0);
    REFUSES_VEHICLES(ecall_vehicle_msd, m.bytes + 2, ECALL_MSD_BYTES);
    REFUSES_VEHICLES(ecall_vehicle_set_coverage, 0, 0);
    REFUSES_VEHICLES(ecall_vehicle_send_msd, 0, m.bytes + 2, ECALL_MSD_BYTES);
    REFUSES_VEHICLES(ecall_vehicle_invite_outcome, 0, ECALL_OUTCOME_FAILED);
    REFUSES_VEHICLES(ecall_vehicle_info_outcome, 0, 1);
    REFUSED(NULL, ecall_vehicle_msd(&m.vehicle, NULL, ECALL_MSD_BYTES));
    REFUSED(LENGTH, ecall_vehicle_msd(&m.vehicle, m.bytes, msd_length - 1));
    /* At this time, timers would run out. */
    REFUSED(NULL, ecall_vehicle_send_msd(&m.vehicle, 999999, NULL, ECALL_MSD_BYTES));
    REFUSED(LENGTH, ecall_vehicle_send_msd(&m.vehicle, 999999, m.bytes, ECALL_MSD_BYTES - 1));
    REFUSED(VALUE, ecall_vehicle_start(&m.vehicle, 999999, -1));
    REFUSED(VALUE, ecall_vehicle_start(&m.vehicle, 999999, ECALL_CALL_RECONFIGURATION + 1));
    REFUSED(VALUE, ecall_vehicle_set_coverage(&m.vehicle, 999999, -1));
    REFUSED(VALUE, ecall_vehicle_set_coverage(&m.vehicle, 999999, 2 * ECALL_COVERAGE_IMS_ECALL));
    REFUSED(VALUE, ecall_vehicle_invite_outcome(&m.vehicle, 999999, 0));
    REFUSED(VALUE, ecall_vehicle_invite_outcome(&m.vehicle, 999999, ECALL_OUTCOME_FAILED + 1));
    REFUSED(VALUE, ecall_vehicle_info_outcome(&m.vehicle, 999999, -1));
    REFUSED(VALUE, ecall_vehicle_info_outcome(&m.vehicle, 999999, 2));
    CHECK(!ecall_vehicle_urn(-1) && !ecall_vehicle_urn(ECALL_CALL_TEST) && !ecall_vehicle_urn(4));
}

static void records(void) {
    unsigned char record[ECALL_RECORD_BYTES];
    CHECK(!ecall_vehicle_init(&m.vehicle, NULL, NULL) && !ecall_vehicle_set_msd(&m.vehicle, msd, msd_length));
    CHECK(!ecall_vehicle_trigger(&m.vehicle, 0, 1));
    REFUSES_VEHICLES(ecall_vehicle_poll_record, m.bytes + 2, ECALL_RECORD_BYTES);
    REFUSED(NULL, ecall_vehicle_poll_record(&m.vehicle, NULL, ECALL_RECORD_BYTES));
    REFUSED(LENGTH, ecall_vehicle_poll_record(&m.vehicle, m.bytes, ECALL_RECORD_BYTES - 1));
    int length = ecall_vehicle_poll_record(&m.vehicle, record, sizeof record);
    CHECK(length > 0);
    REFUSED_IN_TIME(VALUE, ecall_vehicle_resume(&m.vehicle, 0, record, length, -1, 0));

    CHECK(!ecall_vehicle_init(&m.vehicle, NULL, NULL));
    REFUSES_VEHICLES(ecall_vehicle_resume, 0, record, length, -1, 0);
    REFUSED(NULL, ecall_vehicle_resume(&m.vehicle, 0, NULL, length, -1, 0));
    for (int at = 0; at < length; at++) {
        REFUSED_IN_TIME(RECORD, ecall_vehicle_resume(&m.vehicle, 0, record, at, -1, 0));
        record[at] ^= 1;
        REFUSED_IN_TIME(RECORD, ecall_vehicle_resume(&m.vehicle, 0, record, length, -1, 0));
        record[at] ^= 1;
    }
    CHECK(!ecall_vehicle_resume(&m.vehicle, 0, record, length, -1, 0));
}

static void fixes(void) {
    const EcallFix fix = {.size = sizeof fix};
    unsigned long time;
    REFUSED(UNINITIALISED, ecall_fixes_set_vehicle(&m.fixes, &FIELDS, &m.fault));
    REFUSED(UNINITIALISED, ecall_fixes_msd(&m.fixes, 0, m.bytes, ECALL_MSD_BYTES));
    REFUSED(UNINITIALISED, ecall_fixes_time_at(&m.fixes, 0, &time));
    REFUSED(NULL, ecall_fixes_init(NULL, &FIELDS, &m.fault));
    REFUSED(ALIGNMENT, ecall_fixes_init(odd, &FIELDS, &m.fault));
    REFUSED(NULL, ecall_fixes_init(&m.fixes, NULL, &m.fault));
    REFUSED(ALIGNMENT, ecall_fixes_init(&m.fixes, &FIELDS, odd));
    CHECK(!ecall_fixes_init(&m.fixes, &FIELDS, NULL));
    REFUSED(ALIGNMENT, ecall_fixes_set_vehicle(&m.fixes, odd, &m.fault));
    REFUSED(NULL, ecall_fixes_add(NULL, 0, &fix));
    REFUSED(ALIGNMENT, ecall_fixes_add(&m.fixes, 0, odd));
    REFUSED(NULL, ecall_fixes_msd(&m.fixes, 0, NULL, ECALL_MSD_BYTES));
    REFUSED(LENGTH, ecall_fixes_msd(&m.fixes, 0, m.bytes, msd_length - 1));
    REFUSED(NULL, ecall_fixes_time_at(&m.fixes, 0, NULL));
    REFUSED(ALIGNMENT, ecall_fixes_time_at(&m.fixes, 0, odd));
}

static void codec(void) {
    REFUSED(LENGTH, ecall_msd_decode(msd, msd_length, &m.msd, sizeof(size_t), &m.fault));
    REFUSED(NULL, ecall_msd_decode(msd, msd_length, NULL, sizeof m.msd, &m.fault));
    REFUSED(ALIGNMENT, ecall_msd_decode(msd, msd_length, &m.msd, sizeof m.msd, odd));
    REFUSED(MSD, ecall_msd_decode(msd, 9, &m.msd, sizeof m.msd, NULL));
    REFUSED(LENGTH, ecall_msd_encode(&FIELDS, m.bytes, msd_length - 1, &m.fault));
    REFUSED(NULL, ecall_msd_encode(&FIELDS, NULL, msd_length, &m.fault));
    REFUSED(ALIGNMENT, ecall_msd_encode(&FIELDS, m.bytes, msd_length, odd));
    m.msd = FIELDS;
    REFUSED(MSD, ecall_msd_set_era_glonass(&m.msd, &m.era));
    REFUSED(MSD, ecall_msd_set_euro_ncap(&m.msd, &m.ncap));
    m.msd.oid_length = sizeof m.msd.oid + 1;
    REFUSED(MSD, ecall_msd_era_glonass(&m.msd, &m.era));
    REFUSED(MSD, ecall_msd_euro_ncap(&m.msd, &m.ncap));
    REFUSED(MSD, ecall_msd_encode(&m.msd, m.bytes, sizeof m.bytes, NULL));

    /* The exception: the fault, and that alone. */
    CHECK(ecall_msd_decode(msd, 9, &m.msd, sizeof m.msd, &m.fault) == ECALL_ERROR_MSD && !strcmp(m.fault.field, "vin"));
    m.fault = before.fault;
    CHECK(IS_UNCHANGED);
}

/* Gives the smallest capacity that is taken, and checks each smaller one. */
static size_t least_for_invite(const unsigned char *sdp, size_t length) {
    size_t capacity = 0;
    int result;
    memset(m.bytes, POISON, sizeof m.bytes);
    memcpy(&before, &m, sizeof m);
    while ((result = ecall_ims_invite("1@v", sdp, length, msd, msd_length, m.bytes, capacity, &m.body)) != 1) {
        CHECK(result == ECALL_ERROR_LENGTH && IS_UNCHANGED);
        CHECK(++capacity <= ECALL_IMS_BUFFER_BYTES + length);
    }
    CHECK(!memcmp(m.bytes + capacity, before.bytes + capacity, sizeof m.bytes - capacity));
    return capacity;
}

static void ims(void) {
    static unsigned char sdp[SDP_BYTES], first[ECALL_IMS_BUFFER_BYTES], second[sizeof first];
    EcallSipBody invite, info;
    memset(sdp, 'v', sizeof sdp);
    CHECK(ecall_ims_invite("1@v", NULL, 0, msd, msd_length, first, sizeof first, &invite) == 1);
    CHECK(ecall_ims_request_msd("2@c", second, sizeof second, &info) == 1);

    REFUSED(VALUE, ecall_ims_invite("a b", sdp, 5, msd, msd_length, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_invite("1@v", sdp, 5, msd, sizeof msd, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(NULL, ecall_ims_invite("1@v", sdp, 5, msd, msd_length, m.bytes, sizeof m.bytes, NULL));
    REFUSED(VALUE, ecall_ims_answer("", &invite, sdp, 5, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_answer("3@c", &invite, sdp, sizeof sdp, m.bytes, sizeof sdp, &m.body));
    REFUSED(VALUE, ecall_ims_acknowledge("", &invite, 1, sdp, 5, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_unpack_msd(&invite, m.bytes, 5));
    REFUSED(VALUE, ecall_ims_on_info("", &info, msd, msd_length, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_on_info("4@v", &info, msd, msd_length, m.bytes, 200, &m.body));
    REFUSED(VALUE, ecall_ims_request_msd("", m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_request_msd("5@c", m.bytes, 200, &m.body));
    REFUSED(NULL, ecall_ims_read(NULL, &m.contents));
    REFUSED(VALUE, ecall_ims_info("a b", msd, msd_length, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_info("6@v", msd, sizeof msd, m.bytes, sizeof m.bytes, &m.body));
    REFUSED(LENGTH, ecall_ims_info("6@v", msd, msd_length, m.bytes, 200, &m.body));
    REFUSED(NULL, ecall_ims_info("6@v", msd, msd_length, m.bytes, sizeof m.bytes, NULL));
    REFUSED(VALUE, ecall_ims_outcome("1@v", -1, &info));
    REFUSED(NULL, ecall_ims_outcome("1@v", 200, NULL));
    REFUSED(ALIGNMENT, ecall_ims_outcome("1@v", 200, odd));

    /* A buffer that the message just fills is taken. */
    for (size_t length = 0; length <= sizeof sdp; length += sizeof sdp) {
        size_t least = least_for_invite(sdp, length);
        CHECK(m.body.body + m.body.length + 1 == m.bytes + least);
    }
    /* These force a longer boundary. */
    for (int digit = 0; digit < 10; digit++)
        sprintf((char *)sdp + 10 * digit, "ecall%dpart", digit);
    least_for_invite(sdp, 100);
    CHECK(strstr(m.body.content_type, "ecall10part"));
}

static void other_bearers(void) {
    unsigned char pdu[ECALL_ESMS_PDU_BYTES], long_packet[12 + 1601] = {0x80, 8};
    int length = ecall_esms_write("112", ECALL_ESMS_PUSH, 7, msd, ECALL_MSD_BYTES, 0, pdu, sizeof pdu);
    memset(m.bytes, POISON, sizeof m.bytes);
    CHECK(length > 0 && !ecall_esms_init(&m.esms) && !ecall_rtp_init(&m.rtp, 60));
    REFUSED(LENGTH, ecall_esms_write("112", ECALL_ESMS_PUSH, 7, msd, ECALL_MSD_BYTES, 0, m.bytes, length - 1));
    REFUSED(VALUE, ecall_esms_write("one", ECALL_ESMS_PUSH, 7, msd, ECALL_MSD_BYTES, 0, m.bytes, sizeof m.bytes));
    REFUSED(LENGTH, ecall_esms_receive(&m.esms, pdu, length, &m.event, m.bytes, ECALL_ESMS_DATA_BYTES - 1));
    REFUSED(MESSAGE, ecall_esms_receive(&m.esms, pdu, 3, &m.event, m.bytes, sizeof m.bytes));
    pdu[length - 1] ^= 1;
    REFUSED(MESSAGE, ecall_esms_receive(&m.esms, pdu, length, &m.event, m.bytes, sizeof m.bytes));

    REFUSED(VALUE, ecall_rtp_init(&m.rtp, 201));
    REFUSED(MESSAGE, ecall_rtp_push(&m.rtp, long_packet, sizeof long_packet));
    REFUSED(LENGTH, ecall_rtp_pop(&m.rtp, m.frame, N - 1, 1));

    CHECK(!ecall_ctm_ivs_init(&m.ctm_ivs) && !ecall_ctm_psap_init(&m.ctm_psap) && !ecall_ctm_psap_request(&m.ctm_psap));
    REFUSED(LENGTH, ecall_ctm_ivs_set_msd(&m.ctm_ivs, msd, sizeof msd));
    REFUSED(LENGTH, ecall_ctm_ivs_process(&m.ctm_ivs, m.frame, N - 1));
    REFUSED(LENGTH, ecall_ctm_psap_process(&m.ctm_psap, m.frame, N - 1));
    REFUSED(NO_MSD, ecall_ctm_psap_msd(&m.ctm_psap, m.bytes, sizeof m.bytes));
}

int main(void) {
    memset(&m, POISON, sizeof m);
    msd_length = ecall_msd_encode(&FIELDS, msd, sizeof msd, NULL);
    modems();
    procedures();
    sessions();
    records();
    fixes();
    codec();
    ims();
    other_bearers();
    return 0;
}
