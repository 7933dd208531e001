/* A whole host for EcallVehicle: eCall over IMS and on a circuit, test calls, and going on after a reset.
   Copy it with store.c, and write board.h's functions for your unit. All of it runs in one task. */
#include "board.h"
#include "store.h"
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { ID_BYTES = 40, RELEASE_WAIT_MS = 2000 };
enum { INFO_WITHOUT_MSD, INFO_WITH_MSD };

static const EcallMsd THIS_CAR = {
    .size = sizeof THIS_CAR,
    .version = 3,
    .message_id = 1,
    .propulsion = 1 << 4, /* electric */
    .vin = "ZZZEXAMPLE0000112",
};

static EcallVehicle vehicle;
static EcallFixes fixes;
static unsigned char sip_buffer[ECALL_IMS_BUFFER_BYTES + RADIO_SDP_BYTES];
static char invite_id[ID_BYTES];

/* An error changes nothing, so the eCall goes on. */
static int logged(int result) {
    if (result < 0)
        board_log(ecall_error_text(result));
    return result;
}

static void update_msd(void) {
    unsigned char msd[ECALL_MSD_BYTES];
    int length = logged(ecall_fixes_msd(&fixes, board_clock(), msd, sizeof msd));
    if (length > 0)
        logged(ecall_vehicle_set_msd(&vehicle, msd, length));
}

/* Gives the length of the MSD for an INVITE or an INFO, or 0. Each one that is taken counts as a message. */
static size_t take_msd(unsigned char *msd) {
    update_msd();
    int length = logged(ecall_vehicle_send_msd(&vehicle, board_clock(), msd, ECALL_MSD_BYTES));
    return length < 0 ? 0 : length;
}

/* A counter would repeat itself after a reset. */
static const char *new_id(char *id) {
    snprintf(id, ID_BYTES, "%lx@ivs.example", board_random());
    return id;
}

static void dial(int kind) {
    if (kind == ECALL_CALL_MANUAL || kind == ECALL_CALL_AUTOMATIC)
        radio_dial_ecall(kind == ECALL_CALL_AUTOMATIC);
    else
        radio_dial(radio_usim_number(kind));
}

static void invite(int kind, int with_msd) {
    const char *urn = ecall_vehicle_urn(kind), *sdp = radio_sdp();
    EcallSipBody body = {"application/sdp", NULL, (const unsigned char *)sdp, strlen(sdp)};
    unsigned char msd[ECALL_MSD_BYTES];
    size_t length = with_msd ? take_msd(msd) : 0;

    new_id(invite_id);
    /* After an error the body is still the session description, and the modem will carry the MSD. */
    if (length)
        logged(ecall_ims_invite(invite_id, body.body, body.length, msd, length, sip_buffer, sizeof sip_buffer, &body));
    radio_invite(urn ? urn : radio_usim_uri(kind), &body);
}

static void send_info(void) {
    unsigned char msd[ECALL_MSD_BYTES];
    char id[ID_BYTES];
    EcallSipBody body;
    size_t length = take_msd(msd);

    if (length && logged(ecall_ims_info(new_id(id), msd, length, sip_buffer, sizeof sip_buffer, &body)) == 1)
        radio_info(&body, INFO_WITH_MSD);
    else
        logged(ecall_vehicle_info_outcome(&vehicle, board_clock(), 0));
}

static void answer_info(const EcallSipBody *info) {
    unsigned char msd[ECALL_MSD_BYTES] = {0};
    char id[ID_BYTES];
    EcallSipContents contents = {0};
    EcallSipBody body;

    /* A request that can be read in a malformed body still counts. */
    logged(ecall_ims_read(info, &contents));
    size_t length = contents.wants_msd ? take_msd(msd) : 0;
    if (logged(ecall_ims_on_info(new_id(id), info, msd, length, sip_buffer, sizeof sip_buffer, &body)) == 1)
        radio_info(&body, length ? INFO_WITH_MSD : INFO_WITHOUT_MSD);
    else if (length)
        logged(ecall_vehicle_info_outcome(&vehicle, board_clock(), 0));
}

static void act(EcallEvent action) {
    switch (action.kind) {
    case ECALL_VEHICLE_DIAL:
        dial(action.value);
        break;
    case ECALL_VEHICLE_DIAL_IMS:
    case ECALL_VEHICLE_DIAL_IMS_IN_BAND:
        invite(action.value, action.kind == ECALL_VEHICLE_DIAL_IMS);
        break;
    case ECALL_VEHICLE_SEND_INFO:
        send_info();
        break;
    case ECALL_VEHICLE_ANSWER:
        radio_answer();
        break;
    case ECALL_VEHICLE_HANG_UP:
        radio_hang_up();
        break;
    case ECALL_VEHICLE_MUTE:
    case ECALL_VEHICLE_UNMUTE:
        board_mute(action.kind == ECALL_VEHICLE_MUTE);
        break;
    case ECALL_VEHICLE_INDICATE:
        board_indicate(action.value);
        break;
    case ECALL_VEHICLE_REFRESH_MSD:
        update_msd();
        break;
    case ECALL_VEHICLE_DEREGISTER:
        radio_deregister();
        break;
    }
}

static void save_record(void) {
    Record record = {{0}, 0};
    if (logged(ecall_vehicle_poll_record(&vehicle, record.bytes, sizeof record.bytes)) > 0) {
        record.rtc = board_rtc();
        store_save(&record);
    }
}

/* Follows each input. The record comes first: the radio's current as it dials may be what cuts the power. */
static void settle(void) {
    EcallEvent action;
    save_record();
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1) {
        act(action);
        save_record();
    }
}

/* The vehicle hears of the network here alone, and only what the module has reported. */
static int pass_on(const RadioReport *report) {
    unsigned long now = board_clock();
    int outcome;

    switch (report->kind) {
    case RADIO_COVERAGE:
        return ecall_vehicle_set_coverage(&vehicle, now, radio_coverage());
    case RADIO_RING:
        return ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_INCOMING);
    case RADIO_CONNECTED:
        return ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CONNECTED);
    case RADIO_CLEARED:
        return ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CLEARED);
    case RADIO_RELEASED:
        return ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_DROPPED);
    case RADIO_INVITE_RESPONSE:
        outcome = ecall_ims_outcome(invite_id, report->status, &report->body);
        return outcome > 0 ? ecall_vehicle_invite_outcome(&vehicle, now, outcome) : outcome;
    case RADIO_INFO:
        answer_info(&report->body);
        break;
    case RADIO_INFO_RESPONSE:
        if (report->tag == INFO_WITH_MSD)
            return ecall_vehicle_info_outcome(&vehicle, now, report->status / 100 == 2);
        break;
    }
    return ECALL_OK;
}

static void process_audio(short *frame) {
    EcallStatus status;
    if (logged(ecall_vehicle_process(&vehicle, board_clock(), frame, ECALL_FRAME_SAMPLES, &status)) == ECALL_OK &&
        status.modem_owns_audio)
        radio_write_audio(frame);
}

/* The module may have outlived the host. The end of its old attempt must not pass for that of the next. */
static void end_old_attempt(void) {
    unsigned long start = board_clock();
    RadioReport old;
    if (radio_line() == RADIO_DIALLING)
        radio_hang_up();
    while (radio_line() == RADIO_DIALLING && board_clock() - start < RELEASE_WAIT_MS)
        board_wait();
    while (radio_poll(&old)) {
    }
}

static long absence_since(unsigned long then) {
    unsigned long now = board_rtc();
    if (!then || now < then)
        return -1;
    return now - then > LONG_MAX / 1000 ? LONG_MAX : (long)(now - then) * 1000;
}

static void resume(void) {
    Record record;
    if (!store_load(&record))
        return;
    /* Nothing else would erase the position in a record that cannot be used. */
    if (logged(ecall_vehicle_resume(&vehicle, board_clock(), record.bytes, sizeof record.bytes,
                                    absence_since(record.rtc), radio_line() == RADIO_IN_CALL)) < 0)
        store_erase();
}

void host_main(void) {
    short frame[ECALL_FRAME_SAMPLES];
    RadioReport report;
    EcallFix fix;
    int kind;

    if (logged(ecall_vehicle_init(&vehicle, NULL, NULL)) || logged(ecall_fixes_init(&fixes, &THIS_CAR, NULL)))
        return;
    end_old_attempt();
    update_msd();
    logged(ecall_vehicle_set_coverage(&vehicle, board_clock(), radio_coverage()));
    resume();
    settle();

    for (;; board_wait()) {
        /* This comes first, since an MSD counts as set at the latest time that the vehicle was given. */
        logged(ecall_vehicle_tick(&vehicle, board_clock()));
        settle();
        while (gnss_poll(&fix)) {
            logged(ecall_fixes_add(&fixes, board_clock(), &fix));
            update_msd();
            settle();
        }
        while (radio_poll(&report)) {
            logged(pass_on(&report));
            settle();
        }
        while (board_poll_trigger(&kind)) {
            update_msd(); /* Its time becomes the incident's, even in a tunnel. */
            if (logged(ecall_vehicle_start(&vehicle, board_clock(), kind)) == 0)
                board_log("the line is needed for another call");
            settle();
        }
        while (radio_read_audio(frame)) {
            process_audio(frame);
            settle();
        }
    }
}
