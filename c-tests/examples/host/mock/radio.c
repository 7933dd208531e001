/* The mock's radio module and network. A command that a module would refuse fails the scenario. */
#include "world.h"
#include <stdio.h>
#include <string.h>

enum { SET_UP_MS = 2000, ANSWER_MS = 400, RELEASE_MS = 300, RING_MS = 3000, VOICE_LEVEL = 50 };

static const EcallSipBody NO_BODY;

static void copy(Message *message, const EcallSipBody *body) {
    EXPECT(body->length <= sizeof message->bytes);
    snprintf(message->content_type, sizeof message->content_type, "%s", body->content_type ? body->content_type : "");
    snprintf(message->call_info, sizeof message->call_info, "%s", body->call_info ? body->call_info : "");
    if (body->length)
        memcpy(message->bytes, body->body, body->length);
    message->body = (EcallSipBody){message->content_type, message->call_info, message->bytes, body->length};
}

/* With no host to hear it, a report is lost. */
static void report(RadioReport new) {
    Radio *radio = &world->radio;
    if (!world->unit.is_on)
        return;
    EXPECT(radio->written - radio->read < MOST_REPORTS - 1);
    unsigned place = radio->written++ % MOST_REPORTS;
    copy(&radio->messages[place], &new.body);
    new.body = radio->messages[place].body;
    radio->reports[place] = new;
}

static void enter(int line, unsigned long lasts) {
    world->radio.line = line;
    world->radio.due = world->now + lasts;
}

static void connect_call(RadioReport news) {
    enter(UP, 0);
    centre_on_connected();
    report(news);
}

static void end_call(RadioReport news) {
    enter(FREE, 0);
    report(news);
}

static void finish_invite(void) {
    RadioReport response = {.kind = RADIO_INVITE_RESPONSE};
    response.status = centre_on_invite(&world->radio.invite.body, &response.body);
    (response.status == 200 ? connect_call : end_call)(response);
}

static void carry_audio(void) {
    Radio *radio = &world->radio;
    if (!radio->has_uplink)
        for (int i = 0; i < ECALL_FRAME_SAMPLES; i++)
            radio->uplink[i] = world->unit.is_muted ? 0 : i % 40 < 20 ? VOICE_LEVEL : -VOICE_LEVEL;
    /* The occupants would hear the call centre's tones. */
    EXPECT(!radio->has_uplink || world->unit.is_muted);
    centre_exchange(radio->uplink, radio->downlink);
    radio->has_downlink = 1;
}

void radio_step(void) {
    Radio *radio = &world->radio;
    radio->has_downlink = 0;
    if (radio->line == UP)
        carry_audio();
    radio->has_uplink = 0;
    if (world->now < radio->due)
        return;
    if (radio->line == DIALLING && radio->invite.body.length)
        finish_invite();
    else if (radio->line == DIALLING || radio->line == ANSWERING)
        connect_call((RadioReport){.kind = RADIO_CONNECTED});
    else if (radio->line == RELEASING)
        end_call((RadioReport){.kind = RADIO_RELEASED});
    else if (radio->line == RINGING)
        network_ring();
}

int radio_has_news(void) { return world->radio.has_downlink || world->radio.read != world->radio.written; }

void radio_set_coverage(int coverage) {
    say("network", "offers%s%s%s", coverage & ECALL_COVERAGE_CIRCUIT_SWITCHED ? " circuits" : "",
        coverage & ECALL_COVERAGE_IMS_EMERGENCY ? " IMS" : "", coverage & ECALL_COVERAGE_IMS_ECALL ? " with eCall" : "");
    world->radio.coverage = coverage;
    report((RadioReport){.kind = RADIO_COVERAGE});
}

void radio_lose_power(void) {
    enter(FREE, 0);
    world->radio.read = world->radio.written;
}

void network_ring(void) {
    EXPECT(world->radio.line == FREE || world->radio.line == RINGING);
    enter(RINGING, RING_MS);
    report((RadioReport){.kind = RADIO_RING});
}

void network_info(const EcallSipBody *body) {
    EXPECT(world->radio.line == UP);
    report((RadioReport){.kind = RADIO_INFO, .body = *body});
}

void network_clear(void) {
    EXPECT(world->radio.line == UP || world->radio.line == RINGING);
    end_call((RadioReport){.kind = RADIO_CLEARED});
}

void network_drop(void) {
    EXPECT(world->radio.line == UP);
    say("network", "drops the call");
    end_call((RadioReport){.kind = RADIO_RELEASED});
}

int radio_poll(RadioReport *oldest) {
    if (world->radio.read == world->radio.written)
        return 0;
    *oldest = world->radio.reports[world->radio.read++ % MOST_REPORTS];
    return 1;
}

RadioLine radio_line(void) {
    int line = world->radio.line;
    return line == UP ? RADIO_IN_CALL : line == DIALLING || line == RELEASING ? RADIO_DIALLING : RADIO_NO_CALL;
}

int radio_coverage(void) { return world->radio.coverage; }
const char *radio_usim_number(int kind) { return kind == ECALL_CALL_TEST ? "+15550100" : "+15550101"; }
const char *radio_usim_uri(int kind) { return kind == ECALL_CALL_TEST ? "sip:test@example.com" : "sip:set@example.com"; }
const char *radio_sdp(void) { return "v=0\r\nm=audio 49170 RTP/AVP 8\r\n"; }

static void place_call(Domain domain, const char *address, const EcallSipBody *body) {
    EXPECT(world->radio.line == FREE);
    EXPECT(world->radio.coverage & (domain == IMS ? ECALL_COVERAGE_IMS_EMERGENCY : ECALL_COVERAGE_CIRCUIT_SWITCHED));
    say("host", "%s %s", domain == IMS ? "sends an INVITE to" : "dials", address);
    centre_note_call(domain, address);
    copy(&world->radio.invite, body);
    enter(DIALLING, SET_UP_MS);
    if (world->unit.fails_on_dial) {
        world->unit.fails_on_dial = 0;
        unit_reset_host();
    }
}

void radio_dial_ecall(int is_automatic) { radio_dial(is_automatic ? "112, automatic" : "112, manual"); }
void radio_dial(const char *number) { place_call(CIRCUIT, number, &NO_BODY); }

void radio_invite(const char *uri, const EcallSipBody *body) {
    place_call(IMS, uri, body);
    report((RadioReport){.kind = RADIO_INVITE_RESPONSE, .status = 100});
}

void radio_info(const EcallSipBody *body, int tag) {
    EXPECT(world->radio.line == UP);
    centre_on_info(body);
    report((RadioReport){.kind = RADIO_INFO_RESPONSE, .status = 200, .tag = tag});
}

void radio_answer(void) {
    EXPECT(world->radio.line == RINGING);
    say("host", "answers");
    enter(ANSWERING, ANSWER_MS);
}

void radio_hang_up(void) {
    say("host", "hangs up");
    enter(RELEASING, RELEASE_MS);
}

void radio_deregister(void) {
    say("host", "deregisters");
    world->radio.deregistered_at = world->now;
}

int radio_read_audio(short *frame) {
    if (!world->radio.has_downlink)
        return 0;
    world->radio.has_downlink = 0;
    memcpy(frame, world->radio.downlink, sizeof world->radio.downlink);
    return 1;
}

void radio_write_audio(const short *frame) {
    world->radio.has_uplink = 1;
    memcpy(world->radio.uplink, frame, sizeof world->radio.uplink);
}
