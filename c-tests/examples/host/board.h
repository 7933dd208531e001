/* All that host.c needs of its hardware. You write this for your unit, and mock/ has one on simulated time. */
#ifndef BOARD_H_
#define BOARD_H_

#include <ecall_ip.h>

/* The board calls this after each reset. It returns only if the vehicle's own data is invalid. */
void host_main(void);

/* Sleeps until there is something to poll or a frame of audio, and for a second at most. */
void board_wait(void);
/* Milliseconds since the reset. */
unsigned long board_clock(void);
/* Seconds on a counter that runs through a power cut, or 0 if the board has none. */
unsigned long board_rtc(void);
unsigned long board_random(void);
/* Returns 1 with one of ECALL_CALL_* if the airbag unit, the button or a workshop's tester asks for a call. */
int board_poll_trigger(int *kind);
/* Switches microphone and loudspeaker off or on. */
void board_mute(int is_muted);
/* Shows one of ECALL_INDICATION_*. */
void board_indicate(int indication);
void board_log(const char *text);

/* Returns 1 with a new fix, which comes each second while the receiver has one. */
int gnss_poll(EcallFix *fix);

/* Erasing sets a page's bytes to 0xFF, and only those can be written. A power cut can leave either half done. */
enum { FLASH_PAGES = 2, FLASH_PAGE_BYTES = 512 };
void flash_read(int page, size_t offset, void *bytes, size_t length);
void flash_write(int page, size_t offset, const void *bytes, size_t length);
void flash_erase(int page);

/* The radio module has the SIP stack, and carries the audio between the line and the cabin by itself. */
typedef enum { RADIO_NO_CALL, RADIO_DIALLING, RADIO_IN_CALL } RadioLine;

typedef struct {
    enum {
        RADIO_COVERAGE,        /* radio_coverage has changed. */
        RADIO_RING,            /* It repeats until the call is answered. */
        RADIO_CONNECTED,       /* A call on a circuit, or an incoming one, is up. */
        RADIO_CLEARED,         /* The other end has hung up. */
        RADIO_RELEASED,        /* The call or the attempt has ended in any other way, also by radio_hang_up. */
        RADIO_INVITE_RESPONSE, /* It has a status and a body. */
        RADIO_INFO,            /* It has a body. The module has sent the 200 OK. */
        RADIO_INFO_RESPONSE    /* It has the INFO's tag, and a status, which is 408 if none came. */
    } kind;
    int status, tag;
    EcallSipBody body; /* It lasts until the next poll. */
} RadioReport;

/* Returns 1 with the oldest report. No report of a call follows that of its end. */
int radio_poll(RadioReport *report);
RadioLine radio_line(void);
/* The sum of the ECALL_COVERAGE_* that hold. */
int radio_coverage(void);
/* The USIM's number and URI for ECALL_CALL_TEST or ECALL_CALL_RECONFIGURATION. */
const char *radio_usim_number(int kind);
const char *radio_usim_uri(int kind);
/* The session description to offer, as text of at most this length. */
enum { RADIO_SDP_BYTES = 1024 };
const char *radio_sdp(void);

/* These return at once, and have copied what they were given. What comes of them is reported. */
void radio_dial_ecall(int is_automatic);
void radio_dial(const char *number);
void radio_invite(const char *uri, const EcallSipBody *body);
void radio_info(const EcallSipBody *body, int tag);
void radio_answer(void);
void radio_hang_up(void);
void radio_deregister(void);

/* Returns 1 with the next frame of a connected call's downlink. */
int radio_read_audio(short *frame);
/* Sends this frame in place of the microphone's next one. */
void radio_write_audio(const short *frame);

#endif
