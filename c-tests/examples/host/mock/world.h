/* All that lies outside the host's RAM: the car, the flash, the radio module and the call centre. */
#ifndef WORLD_H_
#define WORLD_H_

#include "../board.h"

enum { FRAME_MS = 20, SECOND = 1000, START_UTC = 1800000000, EAST_MAS = 41670000 };
enum { MOST_REPORTS = 8, MOST_CALLS = 8, MOST_MSDS = 8 };

/* A body and the memory that it points into. */
typedef struct {
    EcallSipBody body;
    char content_type[256], call_info[256];
    unsigned char bytes[ECALL_IMS_BUFFER_BYTES + RADIO_SDP_BYTES];
} Message;

typedef struct {
    int is_on, is_muted, has_rtc, has_crashed, has_fix, has_trigger, trigger, errors;
    unsigned long on_since, first_fix, utc_shift, random;
    long north_mas;
    unsigned char flash[FLASH_PAGES][FLASH_PAGE_BYTES];
    /* The power fails as the host dials, or half way through this many more flash operations. */
    int fails_on_dial, fails_in_flash;
} Unit;

typedef struct {
    enum { FREE, DIALLING, RINGING, ANSWERING, UP, RELEASING } line;
    unsigned long due; /* When the line next changes by itself. */
    int coverage, has_downlink, has_uplink;
    short downlink[ECALL_FRAME_SAMPLES], uplink[ECALL_FRAME_SAMPLES];
    unsigned long deregistered_at;
    unsigned written, read;
    RadioReport reports[MOST_REPORTS];
    Message messages[MOST_REPORTS], invite;
} Radio;

typedef enum { CIRCUIT, IMS } Domain;
typedef enum { IN_INVITE, IN_INFO, IN_BAND } Bearer;
/* What becomes of an INVITE. */
typedef enum { ACKNOWLEDGES, HAS_ONLY_A_MODEM, SENDS_LATIN_1, IS_BUSY, IS_UNREACHABLE } Manner;

/* A call and an MSD, as the far end saw them. */
typedef struct {
    Domain domain;
    char address[64];
    unsigned long at;
    int is_connected, tone_frames, muted_frames, ends_in_speech;
} Call;

typedef struct {
    Bearer bearer;
    int call;
    EcallMsd msd;
    long true_north_mas;
} Arrival;

typedef struct {
    Manner manner;
    int uses_modem, calls, msds;
    EcallCentre modem;
    Call call[MOST_CALLS];
    Arrival arrival[MOST_MSDS];
} Centre;

typedef struct {
    unsigned long now;
    int next_step;
    Unit unit;
    Radio radio;
    Centre centre;
} World;

extern World *world;

/* main.c */
void say(const char *who, const char *format, ...) __attribute__((format(printf, 2, 3)));
_Noreturn void fail(const char *file, int line, const char *condition);
#define EXPECT(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
/* Runs everything but the host for one frame. */
void world_step(void);
/* If the host is running, this does not return. */
void stop_host(void);

/* unit.c */
void unit_step(void);
void unit_trigger(int kind);
void unit_power_on(void);
void unit_reset_host(void);
void unit_cut_power(void);

/* radio.c */
void radio_step(void);
int radio_has_news(void);
void radio_set_coverage(int coverage);
void radio_lose_power(void);
void network_ring(void);
void network_info(const EcallSipBody *body);
void network_clear(void);
void network_drop(void);

/* centre.c */
void centre_note_call(Domain domain, const char *address);
/* Gives the final status, with a body that lasts until the next one. */
int centre_on_invite(const EcallSipBody *invite, EcallSipBody *response);
void centre_on_info(const EcallSipBody *info);
void centre_on_connected(void);
void centre_exchange(const short *uplink, short *downlink);
void centre_ask(void);
void centre_call_back(void);
void centre_hang_up(void);

#endif
