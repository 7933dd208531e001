/* The call centre at the far end, made of the library's own. It notes all that reaches it, for the verdict. */
#include "world.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The mock's occupants never speak as loudly. */
enum { TONE_LEVEL = 1000 };

static const unsigned char SDP[] = "v=0\r\nm=audio 3456 RTP/AVP 8\r\n";
static unsigned char buffer[ECALL_IMS_BUFFER_BYTES + sizeof SDP];

static Call *latest_call(void) { return &world->centre.call[world->centre.calls - 1]; }

static void note_msd(Bearer bearer, const unsigned char *bytes, int length) {
    static const char *const BEARERS[] = {"in the INVITE", "in an INFO", "in-band"};
    EXPECT(world->centre.msds < MOST_MSDS && length > 0);
    Arrival *arrival = &world->centre.arrival[world->centre.msds++];
    EcallMsd *msd = &arrival->msd;
    *arrival = (Arrival){.bearer = bearer, .call = world->centre.calls - 1, .true_north_mas = world->unit.north_mas};
    EXPECT(ecall_msd_decode(bytes, length, msd, sizeof *msd, NULL) == 0);
    say("centre", "has MSD %d %s: %s, at %ld s, %.5f N", msd->message_id, BEARERS[bearer],
        msd->test_call ? "a test" : msd->automatic ? "a crash" : "the button", (long)msd->timestamp - START_UTC,
        msd->latitude_mas / 3.6e6);
}

static void note_msd_in(Bearer bearer, const EcallSipBody *body) {
    unsigned char bytes[ECALL_MSD_BYTES];
    note_msd(bearer, bytes, ecall_ims_unpack_msd(body, bytes, sizeof bytes));
}

static void note_audio(const short *frame) {
    int peak = 0;
    for (int i = 0; i < ECALL_FRAME_SAMPLES; i++)
        peak = abs(frame[i]) > peak ? abs(frame[i]) : peak;
    latest_call()->tone_frames += peak >= TONE_LEVEL;
    latest_call()->muted_frames += peak == 0;
    latest_call()->ends_in_speech = peak > 0 && peak < TONE_LEVEL;
}

void centre_note_call(Domain domain, const char *address) {
    EXPECT(world->centre.calls++ < MOST_CALLS);
    *latest_call() = (Call){.domain = domain, .at = world->now};
    snprintf(latest_call()->address, sizeof latest_call()->address, "%s", address);
    world->centre.uses_modem = domain == CIRCUIT;
}

int centre_on_invite(const EcallSipBody *invite, EcallSipBody *response) {
    Manner manner = world->centre.manner;
    int status = manner == IS_UNREACHABLE ? 503 : manner == IS_BUSY ? 486 : 200, is_acknowledged = 0;
    EcallSipContents contents;

    EXPECT(ecall_ims_read(invite, &contents) == ECALL_OK && contents.sdp);
    if (manner == ACKNOWLEDGES || manner == IS_BUSY)
        is_acknowledged = ecall_ims_answer("answer@psap.example", invite, status == 200 ? SDP : NULL,
                                           status == 200 ? sizeof SDP - 1 : 0, buffer, sizeof buffer, response) == 1;
    if (is_acknowledged)
        note_msd_in(IN_INVITE, invite);
    else if (status == 200)
        *response = (EcallSipBody){"application/sdp", manner == SENDS_LATIN_1 ? "<\xE9>" : NULL, SDP, sizeof SDP - 1};
    world->centre.uses_modem = !is_acknowledged;
    say("centre", "responds %d, with %s acknowledgement", status, is_acknowledged ? "an" : "no");
    return status;
}

void centre_on_info(const EcallSipBody *info) { note_msd_in(IN_INFO, info); }

void centre_on_connected(void) {
    say("network", "connects the call");
    latest_call()->is_connected = 1;
    EXPECT(ecall_centre_init(&world->centre.modem, NULL, NULL, world->now, 0) == ECALL_OK);
}

void centre_exchange(const short *uplink, short *downlink) {
    EcallCentre *modem = &world->centre.modem;
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallEvent action;

    note_audio(uplink);
    memset(downlink, 0, ECALL_FRAME_SAMPLES * sizeof *downlink);
    if (!world->centre.uses_modem)
        return;
    EXPECT(ecall_centre_receive(modem, world->now, uplink, ECALL_FRAME_SAMPLES) == ECALL_OK);
    while (ecall_centre_poll_action(modem, &action) == 1)
        if (action.kind == ECALL_CENTRE_MSD_ACCEPTED || action.kind == ECALL_CENTRE_MSD_REJECTED)
            note_msd(IN_BAND, bytes, ecall_centre_msd(modem, bytes, sizeof bytes));
    EXPECT(ecall_centre_transmit(modem, world->now, downlink, ECALL_FRAME_SAMPLES, NULL) == ECALL_OK);
}

void centre_ask(void) {
    EcallSipBody request;
    say("centre", "asks for a fresh MSD");
    if (world->centre.uses_modem) {
        EXPECT(ecall_centre_request(&world->centre.modem) == ECALL_OK);
    } else {
        EXPECT(ecall_ims_request_msd("request@psap.example", buffer, sizeof buffer, &request) == 1);
        network_info(&request);
    }
}

void centre_call_back(void) {
    say("centre", "calls back");
    centre_note_call(latest_call()->domain, "the vehicle");
    network_ring();
}

void centre_hang_up(void) {
    say("centre", "hangs up");
    network_clear();
}
