/* The car of both vehicle images. */
#ifndef CAR_H_
#define CAR_H_

#include "ecall_modem.h"

enum { FRAME_MS = 20, CANCEL_MS = 100, BUTTON_TIME = 1700000000 };

/* The data is ERA-GLONASS, which the decoder reads too, and then padding. */
static EcallMsd msd = {
    .size = sizeof msd,
    .version = 3,
    .message_id = 1,
    .position_trusted = 1,
    .propulsion = 0x7F,
    .has_timestamp = 1,
    .timestamp = BUTTON_TIME,
    .has_position = 1,
    .latitude_mas = 173880000,
    .longitude_mas = 41670000,
    .has_heading = 1,
    .heading = 90,
    .has_recent = {1, 1},
    .has_occupants = 1,
    .occupants = 2,
    .vin = "ZZZEXAMPLE0000112",
};
static const EcallEraGlonass ERA_GLONASS = {
    .has_severity = 1,
    .severity = 250,
    .diagnostics_present = 0x1FFFFF,
    .crash_present = 0xFF,
    .crash = 1,
    .datum = 1,
};

#endif
