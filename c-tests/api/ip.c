/* ecall_ip.h: an IMS eCall with a second request, RTP out of order, and eSMS. */
#include "check.h"
#include "ecall_ip.h"
#include <string.h>

static void ims(void) {
    static unsigned char first[ECALL_IMS_BUFFER_BYTES + 8], second[sizeof first];
    static const unsigned char sdp[] = "v=0\r\n";
    unsigned char msd[ECALL_MSD_BYTES];
    EcallMsd fields = {.size = sizeof fields, .version = 3, .vin = "ZZZEXAMPLE0000112"};
    size_t length = ecall_msd_encode(&fields, msd, sizeof msd, NULL);
    EcallSipBody request, reply, plain = {"application/sdp", NULL, sdp, 5};
    EcallSipContents contents;

    CHECK(ecall_ims_choose_domain(1, 1, 1, ECALL_DOMAIN_NONE) == ECALL_DOMAIN_IMS);
    CHECK(ecall_ims_choose_domain(1, 1, 1, ECALL_DOMAIN_IMS) == ECALL_DOMAIN_CIRCUIT_SWITCHED);
    CHECK(ecall_ims_choose_domain(0, 1, 0, 0) == ECALL_DOMAIN_IMS_IN_BAND && ecall_ims_choose_domain(1, 1, 1, 4) < 0);
    CHECK(ecall_ims_invite("a b", sdp, 5, msd, length, first, sizeof first, &request) == ECALL_ERROR_VALUE);
    CHECK(ecall_ims_invite("1@v", sdp, 5, msd, length, first, 50, &request) == ECALL_ERROR_LENGTH);
    CHECK(ecall_ims_invite("1@v", sdp, 5, msd, length, first, sizeof first, &request) == 1);
    CHECK(!strcmp(request.call_info, "<cid:1@v>;purpose=EmergencyCallData.eCall.MSD"));
    CHECK(!ecall_ims_read(&request, &contents) && contents.msd_is_usable && contents.sdp_length == 5);
    CHECK(contents.msd_length == length && memchr(msd, 0, length) && !memcmp(contents.msd, msd, length));

    CHECK(ecall_ims_answer("2@c", &plain, sdp, 5, second, sizeof second, &reply) == 0);
    CHECK(ecall_ims_answer("2@c", &request, sdp, 5, second, sizeof second, &reply) == 1);
    CHECK(ecall_ims_on_response("1@v", 200, &reply) == ECALL_ANSWER_ACKNOWLEDGED);
    CHECK(ecall_ims_on_response("1@v", 200, &plain) == ECALL_ANSWER_IN_BAND);

    CHECK(ecall_ims_request_msd("3@c", first, sizeof first, &request) == 1);
    CHECK(!ecall_ims_read(&request, &contents) && contents.wants_msd && !contents.msd);
    CHECK(ecall_ims_on_info("4@v", &request, msd, length, second, sizeof second, &reply) == 1);
    CHECK(!ecall_ims_read(&reply, &contents) && contents.msd_length == length);
    reply.length -= 20;
    CHECK(ecall_ims_read(&reply, &contents) == ECALL_ERROR_MESSAGE);
}

/* An MSD in hex, with no boundary in Content-Type and no last delimiter. */
static void sloppy(void) {
    static unsigned char buffer[ECALL_IMS_BUFFER_BYTES];
    static const char body[] = "--b\nContent-ID: <1@v>\nContent-Type: application/EmergencyCallData.eCall.MSD\n\n"
                               "0324101E04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020\n";
    EcallSipBody invite = {"multipart/mixed", NULL, (const unsigned char *)body, sizeof body - 1}, reply;
    EcallSipContents contents;
    unsigned char msd[ECALL_MSD_BYTES];

    CHECK(ecall_ims_read(&invite, &contents) == ECALL_ERROR_MESSAGE && contents.msd && !contents.msd_is_usable);
    CHECK(ecall_ims_unpack_msd(&invite, msd, 37) == ECALL_ERROR_LENGTH);
    CHECK(ecall_ims_unpack_msd(&invite, msd, sizeof msd) == 38 && msd[0] == 0x03 && msd[37] == 0x20);
    for (int received = 0; received < 2; received++) {
        CHECK(ecall_ims_acknowledge("2@c", &invite, received, NULL, 0, buffer, sizeof buffer, &reply) == 1);
        CHECK(ecall_ims_on_response("1@v", 200, &reply) == (received ? ECALL_ANSWER_ACKNOWLEDGED : ECALL_ANSWER_IN_BAND));
    }
    invite.length -= 40;
    CHECK(ecall_ims_unpack_msd(&invite, msd, sizeof msd) == 0);
}

static void rtp(void) {
    static EcallRtp receiver;
    static const int order[] = {0, 2, 1, 1, 4, 5, 6, 7, 8, 9};
    short frame[ECALL_FRAME_SAMPLES];
    int frames = 0;
    CHECK(ecall_rtp_init(&receiver, 201) == ECALL_ERROR_VALUE && !ecall_rtp_init(&receiver, 60));
    for (size_t i = 0; i < sizeof order / sizeof *order; i++) {
        unsigned char packet[12 + 160] = {0x80, 8, 0, order[i], 0, 0, 160 * order[i] >> 8, 160 * order[i] & 255};
        memset(packet + 12, order[i] % 2 ? 0xAA : 0x2A, 160); /* full scale, up or down */
        CHECK(ecall_rtp_push(&receiver, packet, sizeof packet) == (i != 3));
        for (; ecall_rtp_pop(&receiver, frame, ECALL_FRAME_SAMPLES, 0) == 1; frames++)
            CHECK(frame[80] == (frames == 3 ? 0 : frames % 2 ? 32256 : -32256));
    }
    CHECK(frames == 10 && ecall_rtp_push(&receiver, (const unsigned char *)"no", 2) == ECALL_ERROR_MESSAGE);
}

static void esms(void) {
    static EcallEsms receiver;
    unsigned char msd[140] = {1, 0, 2}, pdu[ECALL_ESMS_PDU_BYTES], data[ECALL_ESMS_DATA_BYTES];
    EcallEvent message;
    int length, index = 0;
    CHECK(!ecall_esms_init(&receiver));
    for (; (length = ecall_esms_write("112", ECALL_ESMS_PUSH, 7, msd, sizeof msd, index, pdu, sizeof pdu)) > 0; index++)
        CHECK(ecall_esms_receive(&receiver, pdu, length, &message, data, sizeof data) == index);
    CHECK(!length && index == 2 && message.kind == ECALL_ESMS_PUSH && message.value == 140 && !memcmp(data, msd, 140));
}

int main(void) {
    ims();
    sloppy();
    rtp();
    esms();
    return 0;
}
