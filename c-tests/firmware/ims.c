/* A vehicle that uses all of the library: IMS with its bodies, fixes, and the record. Its first INVITE is not
   acknowledged, so the in-band exchange of incident.h follows. Its second is, and that call has a request by INFO, a
   reset and a crash. Every frame takes a fix, sets an MSD of the greatest length, and polls the record. */
#include "board.h"
#include "car.h"
#include "ecall_ip.h"
#include "incident.h"

/* In frames, after those of incident.h. */
enum { BUTTON = INCIDENT_FRAMES + 5, ACKNOWLEDGED = BUTTON + ANSWERED, REQUEST = BUTTON + 40, RESET = BUTTON + 60 };
enum { SECOND_CRASH = BUTTON + 100, ALL_FRAMES = BUTTON + 140 };
enum { ALL_COVERAGE = ECALL_COVERAGE_CIRCUIT_SWITCHED | ECALL_COVERAGE_IMS_EMERGENCY | ECALL_COVERAGE_IMS_ECALL };

#define SDP                                                                                   \
    "v=0\r\no=- 1 1 IN IP6 2001:db8::1\r\ns=-\r\nc=IN IP6 2001:db8::1\r\nt=0 0\r\n"           \
    "m=audio 49170 RTP/AVP 97 98\r\na=rtpmap:97 AMR-WB/16000/1\r\na=rtpmap:98 AMR/8000/1\r\n" \
    "a=ptime:20\r\na=maxptime:240\r\na=sendrecv\r\n"
#define CONTROL(element)                                                                      \
    "--b\r\nContent-Type: application/EmergencyCallData.Control+xml\r\nContent-ID: <2@c>\r\n" \
    "Content-Disposition: by-reference\r\n\r\n<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n" \
    "<EmergencyCallData.Control xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">"  \
    element "</EmergencyCallData.Control>\r\n--b--\r\n"
#define BODY(type, call_info, text) {type, call_info, (const unsigned char *)(text), sizeof(text) - 1}
#define MULTIPART(text) BODY("multipart/mixed;boundary=b", "<cid:2@c>;purpose=EmergencyCallData.Control", text)

static const char ID[] = "1@v";
static const EcallSipBody PLAIN = BODY("application/sdp", 0, SDP);
static const EcallSipBody ACK =
    MULTIPART("--b\r\nContent-Type: application/sdp\r\n\r\n" SDP "\r\n" CONTROL("<ack ref=\"1@v\" received=\"true\"/>"));
static const EcallSipBody INFO = MULTIPART(CONTROL("<request action=\"send-data\" datatype=\"eCall.MSD\"/>"));

static EcallVehicle vehicle;
static EcallFixes fixes;
static short frame[ECALL_FRAME_SAMPLES];
static unsigned char record[ECALL_RECORD_BYTES], buffer[ECALL_IMS_BUFFER_BYTES + sizeof SDP];
static unsigned long now;
static unsigned errors, invites, infos, open_infos, robust_restarts, acknowledgements, mutes;
/* Instructions for SIP bodies in this frame. They are counted apart, as work for the SIP stack's task. */
static unsigned for_bodies;

/* Writes the INVITE's body, an INFO's, or the answer to `request`. */
static void send_msd(int kind, const EcallSipBody *request) {
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallSipBody out;
    int length = ecall_vehicle_send_msd(&vehicle, now, bytes, sizeof bytes);
    unsigned before = board_instructions();
    int written = kind == ECALL_VEHICLE_DIAL_IMS
                      ? ecall_ims_invite(ID, PLAIN.body, PLAIN.length, bytes, length, buffer, sizeof buffer, &out)
                  : request ? ecall_ims_on_info(ID, request, bytes, length, buffer, sizeof buffer, &out)
                            : ecall_ims_info(ID, bytes, length, buffer, sizeof buffer, &out);
    for_bodies += board_instructions() - before;
    errors += length != ECALL_MSD_BYTES || written != 1;
    open_infos += kind == ECALL_VEHICLE_SEND_INFO;
}

static void after_call(int result) {
    EcallEvent action;
    errors += result < 0 || ecall_vehicle_poll_record(&vehicle, record, sizeof record) < 0;
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1) {
        if (action.kind == ECALL_VEHICLE_DIAL_IMS || action.kind == ECALL_VEHICLE_SEND_INFO)
            send_msd(action.kind, 0);
        invites += action.kind == ECALL_VEHICLE_DIAL_IMS && ecall_vehicle_urn(action.value);
        robust_restarts += action.kind == ECALL_IVS_RESTARTING && action.value;
        acknowledgements += action.kind == ECALL_VEHICLE_ACKNOWLEDGED;
        mutes += action.kind == ECALL_VEHICLE_MUTE && now >= BUTTON * FRAME_MS;
    }
}

static void take_response(const EcallSipBody *response) {
    unsigned before = board_instructions();
    int outcome = ecall_ims_outcome(ID, 200, response);
    for_bodies += board_instructions() - before;
    after_call(ecall_vehicle_invite_outcome(&vehicle, now, outcome));
}

static void take_request(void) {
    EcallSipContents contents;
    unsigned before = board_instructions();
    errors += ecall_ims_read(&INFO, &contents) != ECALL_OK || !contents.wants_msd;
    for_bodies += board_instructions() - before;
    send_msd(ECALL_VEHICLE_SEND_INFO, &INFO);
}

/* Gives the MSD's length. */
static int follow_fix(void) {
    static EcallFix fix = {sizeof fix, 1, BUTTON_TIME, 1, 173880000, 41670000, 1, 90, 1, 3000, 1, 5};
    unsigned char bytes[ECALL_MSD_BYTES];
    fix.time = BUTTON_TIME + now / 1000;
    fix.longitude_mas += 30;
    errors += ecall_fixes_add(&fixes, now, &fix) != ECALL_OK;
    int length = ecall_fixes_msd(&fixes, now, bytes, sizeof bytes);
    errors += ecall_vehicle_set_msd(&vehicle, bytes, length) != ECALL_OK;
    return length;
}

static void run_frame(int n) {
    if (open_infos) {
        open_infos--;
        infos++;
        after_call(ecall_vehicle_info_outcome(&vehicle, now, 1));
    }
    if (n == 0 || n == BUTTON)
        after_call(ecall_vehicle_start(&vehicle, now, ECALL_CALL_MANUAL));
    if (n == CRASH || n == SECOND_CRASH)
        after_call(ecall_vehicle_start(&vehicle, now, ECALL_CALL_AUTOMATIC));
    if (n == ANSWERED || n == ACKNOWLEDGED)
        take_response(n == ANSWERED ? &PLAIN : &ACK);
    if (n == REQUEST)
        take_request();
    int result = ecall_vehicle_process(&vehicle, now, frame, ECALL_FRAME_SAMPLES, 0);
    follow_fix();
    after_call(result);
}

static void start_vehicle(void) {
    errors += ecall_vehicle_init(&vehicle, 0, 0) || ecall_vehicle_set_coverage(&vehicle, now, ALL_COVERAGE);
}

static void resume(void) {
    unsigned before = board_instructions();
    start_vehicle();
    after_call(ecall_vehicle_resume(&vehicle, now, record, sizeof record, 0, 1));
    board_report("ims_resume", board_instructions() - before);
}

int main(void) {
    int uplink = board_open("uplink.pcm", 1);
    unsigned worst = 0, worst_message = 0, total = 0;

    centre_start();
    start_vehicle();
    errors += ecall_msd_set_era_glonass(&msd, &ERA_GLONASS) != ECALL_OK;
    while (ecall_fixes_init(&fixes, &msd, 0) == ECALL_OK && follow_fix() < ECALL_MSD_BYTES)
        msd.data_length++;
    for (int n = 0; n < ALL_FRAMES; n++, now += FRAME_MS) {
        if (n == RESET)
            resume();
        for_bodies = 0;
        unsigned before = board_instructions();
        run_frame(n);
        unsigned spent = board_instructions() - before - for_bodies;
        worst = spent > worst ? spent : worst;
        worst_message = for_bodies > worst_message ? for_bodies : worst_message;
        total += spent;
        board_write(uplink, frame, sizeof frame);
        centre_exchange(frame, n);
    }
    board_report("ims_stack", board_stack());
    board_report("ims_worst_frame", worst);
    board_report("ims_worst_message", worst_message);
    board_report("ims_mean_frame", total / ALL_FRAMES);
    return !(errors == 0 && invites == 2 && robust_restarts == 1 && acknowledgements == INCIDENT_MSDS + 1 &&
             infos == 2 && mutes == 0);
}
