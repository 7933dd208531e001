/* What other languages use in place of the header gives what the header gives. */
#include "check.h"
#include "ecall_ctm.h"
#include "ecall_ip.h"
#include <math.h>
#include <string.h>

#define SAME(text, expected) CHECK(!strcmp(text, expected))
#define LAYOUT(type) \
    CHECK(ecall_layout_size(#type) == sizeof(type) && ecall_layout_alignment(#type) == _Alignof(type))

static const unsigned char VIN[] = "ZZZEXAMPLE0000112";
static EcallMsd msd;

static void version(void) {
    char text[32];
    snprintf(text, sizeof text, "%d.%d.%d", ECALL_VERSION_MAJOR, ECALL_VERSION_MINOR, ECALL_VERSION_PATCH);
    /* A later library runs this program too. */
    CHECK(ecall_version_number() >= ECALL_VERSION_NUMBER);
    CHECK((ecall_version_number() == ECALL_VERSION_NUMBER) == !strcmp(ecall_version_text(), text));
}

static void layouts(void) {
    LAYOUT(EcallTables), LAYOUT(EcallIvs), LAYOUT(EcallPsap), LAYOUT(EcallVehicle), LAYOUT(EcallCentre);
    LAYOUT(EcallStatus), LAYOUT(EcallEvent), LAYOUT(EcallMsdFault), LAYOUT(EcallEraGlonass), LAYOUT(EcallEuroNcap);
    LAYOUT(EcallCtmIvs), LAYOUT(EcallCtmPsap), LAYOUT(EcallRtp), LAYOUT(EcallEsms);
    LAYOUT(EcallSipBody), LAYOUT(EcallSipContents), LAYOUT(EcallWideband), LAYOUT(EcallAligner), LAYOUT(EcallFixes);
    /* These are longer in a later library. */
    if (ecall_version_number() == ECALL_VERSION_NUMBER)
        LAYOUT(EcallConfig), LAYOUT(EcallProcedure), LAYOUT(EcallMsd), LAYOUT(EcallQuality), LAYOUT(EcallFix);
    CHECK(ecall_layout_size("EcallPs") == ECALL_ERROR_UNSUPPORTED && ecall_layout_size("") == ECALL_ERROR_UNSUPPORTED);
    CHECK(ecall_layout_alignment(NULL) == ECALL_ERROR_NULL);
}

static void names(void) {
    SAME(ecall_name_error(ECALL_ERROR_NO_MSD), "ECALL_ERROR_NO_MSD");
    SAME(ecall_name_error(ECALL_MSD_BYTES), "ECALL_OK");
    SAME(ecall_name_error(-1000), "unknown");
    SAME(ecall_name_event(ECALL_VEHICLE_DIAL), "ECALL_VEHICLE_DIAL");
    SAME(ecall_name_event(0), "unknown");
    SAME(ecall_name_constant("ECALL_HANDOVER_", 4), "ECALL_HANDOVER_VOICE_CALL");
    SAME(ecall_name_constant("ECALL_", 4), "unknown");
    SAME(ecall_name_constant(NULL, 4), "unknown");
}

static int holds(const char *name, double expected) {
    double value;
    return ecall_field_get(&msd, name, &value) == 1 && value == expected;
}

static int is_unknown(const char *name) {
    double value = 0.5;
    return ecall_field_get(&msd, name, &value) == 0 && value == 0.5;
}

static void start(void) {
    memset(&msd, 0xFF, sizeof msd);
    CHECK(!ecall_field_init(&msd, sizeof msd) && !ecall_field_set_bytes(&msd, "vin", VIN, 17));
}

/* Encodes the MSD and decodes it again. Gives the field that is refused, or "". */
static const char *send(void) {
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallMsdFault fault;
    int length = ecall_msd_encode(&msd, bytes, sizeof bytes, &fault);
    if (length == ECALL_ERROR_MSD)
        return fault.field;
    CHECK(length > 0 && ecall_msd_decode(bytes, length, &msd, sizeof msd, NULL) == 0);
    return "";
}

static void every_number(void) {
    /* The last second of 2106 and the ends of the globe need all of a 32-bit long. */
    static const struct { const char *name; double value; } numbers[] = {
        {"version", 2}, {"message_id", 7}, {"automatic", 1}, {"test_call", 0}, {"position_trusted", 1},
        {"vehicle_class", 4}, {"propulsion", 17}, {"timestamp", 4294967295.0}, {"latitude_mas", -324000000},
        {"longitude_mas", 648000000}, {"heading", 84}, {"recent_latitude[0]", -512}, {"recent_longitude[0]", 511},
        {"recent_latitude[1]", 5}, {"recent_longitude[1]", -6}, {"occupants", 3}, {"era_glonass.severity", 2047},
        {"era_glonass.diagnostics_present", 0x1FFFFF}, {"era_glonass.diagnostics", 0x100001},
        {"era_glonass.crash_present", 0xF0}, {"era_glonass.crash", 0x10}, {"era_glonass.datum", 2},
    };
    const size_t count = sizeof numbers / sizeof *numbers;
    EcallEraGlonass era;
    start();
    for (size_t n = 0; n < count; n++)
        CHECK(!ecall_field_set(&msd, numbers[n].name, numbers[n].value));
    SAME(send(), "");
    for (size_t n = 0; n < count; n++)
        CHECK(holds(numbers[n].name, numbers[n].value) && !strcmp(ecall_field_name(n), numbers[n].name));
    CHECK(is_unknown("euro_ncap.impact") && !ecall_field_name(1000));

    CHECK(msd.version == 2 && msd.message_id == 7 && msd.automatic && !msd.test_call && msd.position_trusted);
    CHECK(msd.vehicle_class == 4 && msd.propulsion == 17 && msd.timestamp == 4294967295UL && msd.occupants == 3);
    CHECK(msd.latitude_mas == -324000000 && msd.longitude_mas == 648000000 && msd.heading == 84);
    CHECK(msd.recent_latitude[0] == -512 && msd.recent_longitude[0] == 511);
    CHECK(msd.recent_latitude[1] == 5 && msd.recent_longitude[1] == -6);
    CHECK(ecall_msd_era_glonass(&msd, &era) == 1 && era.severity == 2047 && era.datum == 2);
    CHECK(era.diagnostics_present == 0x1FFFFF && era.diagnostics == 0x100001);
    CHECK(era.crash_present == 0xF0 && era.crash == 0x10);
}

static void euro_ncap(void) {
    const EcallEuroNcap ncap = {2, 1, 0, 125, {-45, 10}};
    start();
    CHECK(!ecall_msd_set_euro_ncap(&msd, &ncap));
    CHECK(holds("euro_ncap.impact", 2) && holds("euro_ncap.rollover", 0) && holds("euro_ncap.range_limit", 125));
    CHECK(holds("euro_ncap.delta_v[0]", -45) && holds("euro_ncap.delta_v[1]", 10));
    CHECK(ecall_field_set(&msd, "euro_ncap.impact", 3) == ECALL_ERROR_UNSUPPORTED);
    CHECK(!ecall_field_unset(&msd, "era_glonass.severity") && holds("euro_ncap.impact", 2));

    double value;
    msd.data_length = 1;
    CHECK(ecall_field_get(&msd, "euro_ncap.impact", &value) == ECALL_ERROR_MSD && holds("version", 3));
}

static void unknown_numbers(void) {
    start();
    CHECK(is_unknown("timestamp") && is_unknown("latitude_mas") && is_unknown("heading") && is_unknown("occupants"));
    CHECK(holds("version", 3) && holds("message_id", 1) && holds("vehicle_class", 0));
    SAME(send(), "");

    /* Half a position must not become a place on the equator or the prime meridian. */
    CHECK(!ecall_field_set(&msd, "latitude_mas", 5) && holds("latitude_mas", 5) && is_unknown("longitude_mas"));
    SAME(send(), "longitude");
    CHECK(!ecall_field_unset(&msd, "longitude_mas") && is_unknown("latitude_mas"));
    CHECK(!ecall_field_set(&msd, "longitude_mas", 5));
    SAME(send(), "latitude");
    start();
    CHECK(!ecall_field_set(&msd, "recent_latitude[1]", 5));
    SAME(send(), "recent_position");

    msd.vehicle_class = -1;
    CHECK(is_unknown("vehicle_class"));
}

static void refusals(void) {
    static const double no_timestamps[] = {-1, 0.5, 4294967296.0, 1e30, -1e30, NAN, INFINITY};
    unsigned char bytes[ECALL_MSD_BYTES] = {0};
    EcallMsd before;
    start();
    memcpy(&before, &msd, sizeof msd);
    for (size_t n = 0; n < sizeof no_timestamps / sizeof *no_timestamps; n++)
        CHECK(ecall_field_set(&msd, "timestamp", no_timestamps[n]) == ECALL_ERROR_VALUE);
    CHECK(ecall_field_set(&msd, "latitude_mas", 2147483648.0) == ECALL_ERROR_VALUE);
    CHECK(ecall_field_set(&msd, "era_glonass.severity", 2048) == ECALL_ERROR_MSD);
    CHECK(ecall_field_unset(&msd, "version") == ECALL_ERROR_VALUE);
    CHECK(ecall_field_set(&msd, "colour", 1) == ECALL_ERROR_UNSUPPORTED);
    CHECK(ecall_field_set(&msd, NULL, 1) == ECALL_ERROR_NULL && ecall_field_set(NULL, "version", 1) == ECALL_ERROR_NULL);
    CHECK(ecall_field_get(&msd, "version", NULL) == ECALL_ERROR_NULL);
    CHECK(ecall_field_set_bytes(&msd, "vin", bytes, sizeof msd.vin) == ECALL_ERROR_LENGTH);
    CHECK(ecall_field_get_bytes(&msd, "vin", bytes, 16) == ECALL_ERROR_LENGTH);
    CHECK(ecall_field_init(&msd, 8) == ECALL_ERROR_LENGTH);
    CHECK(!memcmp(&before, &msd, sizeof msd));
}

static void byte_fields(void) {
    static const unsigned char oid[] = {9, 9}, data[] = {1, 0, 2};
    unsigned char bytes[ECALL_MSD_BYTES];
    start();
    CHECK(ecall_field_get_bytes(&msd, "oid", bytes, sizeof bytes) == 0);
    CHECK(!ecall_field_set_bytes(&msd, "oid", oid, 2) && !ecall_field_set_bytes(&msd, "data", data, 3));
    SAME(send(), "");
    CHECK(ecall_field_get_bytes(&msd, "vin", bytes, 17) == 17 && !memcmp(bytes, VIN, 17));
    CHECK(ecall_field_get_bytes(&msd, "oid", bytes, sizeof bytes) == 2 && !memcmp(bytes, oid, 2));
    CHECK(ecall_field_get_bytes(&msd, "data", bytes, sizeof bytes) == 3 && !memcmp(bytes, data, 3));
}

static void settings(void) {
    EcallProcedure procedure;
    CHECK(!ecall_procedure_init(&procedure, sizeof procedure) && ecall_setting_get(&procedure, "t5") == 5000);
    CHECK(!ecall_setting_set(&procedure, "t10", 0x7FFFFFFF) && procedure.t10 == 0x7FFFFFFF);
    CHECK(!ecall_setting_set(&procedure, "pull", 0) && !procedure.pull && procedure.push);
    CHECK(ecall_setting_set(&procedure, "push", -1) == ECALL_ERROR_VALUE);
    CHECK(ecall_setting_set(&procedure, "size", 1) == ECALL_ERROR_UNSUPPORTED);
    procedure.t1 = 0x80000000UL;
    CHECK(ecall_setting_get(&procedure, "t1") == ECALL_ERROR_VALUE);

    /* The first release's struct has no room for this setting. */
    CHECK(!ecall_procedure_init(&procedure, offsetof(EcallProcedure, dial_timeout)));
    CHECK(ecall_setting_set(&procedure, "dial_timeout", 1) == ECALL_ERROR_LENGTH);
    CHECK(!ecall_setting_set(&procedure, "attempts", 9) && procedure.attempts == 9);
}

int main(void) {
    /* So it is never taken for an error where long has 32 bits. */
    long checksum = ecall_tables_checksum(ecall_tables_built_in());
    CHECK(checksum >= 0 && checksum < 1L << 28);

    version();
    layouts();
    names();
    every_number();
    euro_ncap();
    unknown_numbers();
    refusals();
    byte_fields();
    settings();
    return 0;
}
