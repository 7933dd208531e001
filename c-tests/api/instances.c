/* ecall_modem.h: every refusal, tables from a file, and many calls on many threads. It defines no callbacks. */
#include "check.h"
#include "ecall_modem.h"
#include <pthread.h>
#include <string.h>

enum { N = ECALL_FRAME_SAMPLES, THREADS = 4, CALLS_PER_THREAD = 500 };

typedef struct {
    EcallIvs ivs;
    EcallPsap psap;
    short frame[N];
    unsigned char msd[ECALL_MSD_BYTES];
} Call;

static void start(Call *call, const EcallConfig *ivs, const EcallConfig *psap) {
    CHECK(ecall_ivs_init(&call->ivs, ivs) == ECALL_OK && ecall_psap_init(&call->psap, psap) == ECALL_OK);
    memcpy(call->msd, &call, sizeof call);
    CHECK(ecall_ivs_set_msd(&call->ivs, call->msd, sizeof call->msd) == ECALL_OK);
    CHECK(ecall_psap_request(&call->psap) == ECALL_OK);
}

static void step(Call *call) {
    CHECK(!ecall_ivs_receive(&call->ivs, call->frame, N) && !ecall_ivs_transmit(&call->ivs, call->frame, N, NULL));
    CHECK(!ecall_psap_receive(&call->psap, call->frame, N) && !ecall_psap_transmit(&call->psap, call->frame, N, NULL));
}

static int has_arrived(const Call *call) {
    unsigned char msd[ECALL_MSD_BYTES];
    return ecall_psap_msd(&call->psap, msd, sizeof msd) == ECALL_MSD_BYTES && !memcmp(msd, call->msd, sizeof msd);
}

static void refusals(void) {
    static Call call;
    EcallIvs *ivs = &call.ivs;
    EcallPsap *psap = &call.psap;
    EcallEvent event;
    void *odd = (char *)&call + 1;

    CHECK(ecall_ivs_push(ivs) == ECALL_ERROR_UNINITIALISED);
    CHECK(ecall_psap_receive(psap, call.frame, N) == ECALL_ERROR_UNINITIALISED);
    CHECK(ecall_ivs_init(NULL, NULL) == ECALL_ERROR_NULL && ecall_psap_request(NULL) == ECALL_ERROR_NULL);
    CHECK(ecall_ivs_init(odd, NULL) == ECALL_ERROR_ALIGNMENT && ecall_psap_init(odd, NULL) == ECALL_ERROR_ALIGNMENT);
    CHECK(!ecall_ivs_init(ivs, NULL) && !ecall_psap_init(psap, NULL));
    CHECK(ecall_ivs_push((void *)psap) == ECALL_ERROR_UNINITIALISED);

    CHECK(ecall_ivs_push(ivs) == ECALL_ERROR_NO_MSD);
    CHECK(ecall_ivs_set_msd(ivs, call.msd, 141) == ECALL_ERROR_LENGTH);
    CHECK(ecall_ivs_set_msd(ivs, call.msd, (size_t)-1) == ECALL_ERROR_LENGTH);
    CHECK(ecall_ivs_set_msd(ivs, NULL, 1) == ECALL_ERROR_NULL);
    CHECK(ecall_ivs_receive(ivs, call.frame, N - 1) == ECALL_ERROR_LENGTH);
    CHECK(ecall_psap_receive(psap, odd, N) == ECALL_ERROR_ALIGNMENT);
    CHECK(ecall_psap_transmit(psap, NULL, N, NULL) == ECALL_ERROR_NULL);
    CHECK(ecall_psap_transmit(psap, call.frame, N, odd) == ECALL_ERROR_ALIGNMENT);
    CHECK(ecall_psap_msd(psap, call.msd, sizeof call.msd) == ECALL_ERROR_NO_MSD);
    CHECK(ecall_psap_acknowledge(psap, 16) == ECALL_ERROR_VALUE && ecall_psap_send_hlack(psap, 256) == ECALL_ERROR_VALUE);

    /* A refused poll must not lose the event. */
    CHECK(!ecall_psap_request(psap) && ecall_psap_poll_event(psap, NULL) == ECALL_ERROR_NULL);
    CHECK(ecall_psap_poll_event(psap, &event) == 1 && event.kind == ECALL_PSAP_REQUESTING);
    CHECK(ecall_psap_poll_event(psap, &event) == 0);
    CHECK(strstr(ecall_error_text(ECALL_ERROR_NULL), "null"));
}

static void configs(void) {
    static EcallPsap psap;
    struct {
        EcallConfig config;
        size_t later;
    } grown;
    EcallConfig *config = &grown.config;

    CHECK(ecall_config_init(config, 4) == ECALL_ERROR_LENGTH);
    CHECK(!ecall_config_init(config, sizeof grown) && !ecall_psap_init(&psap, config));
    CHECK(config->timing == ECALL_TIMING_EAGER && config->starts == 500 && config->acks == 5);
    grown.later = 1;
    CHECK(ecall_psap_init(&psap, config) == ECALL_ERROR_UNSUPPORTED);
    config->size = 0;
    CHECK(ecall_psap_init(&psap, config) == ECALL_ERROR_LENGTH);
    config->size = sizeof *config;
    config->acks = 1;
    CHECK(ecall_psap_init(&psap, config) == ECALL_ERROR_VALUE);
}

static void own_tables(const char *path) {
    static unsigned char file[32768];
    static Call same, mixed;
    static EcallTables tables;
    EcallConfig config;
    FILE *stream = fopen(path, "rb");
    CHECK(stream);
    size_t length = fread(file + 1, 1, sizeof file - 1, stream);
    fclose(stream);

    ecall_config_init(&config, sizeof config);
    config.tables = &tables;
    CHECK(ecall_ivs_init(&same.ivs, &config) == ECALL_ERROR_UNINITIALISED);
    CHECK(ecall_tables_load(&tables, file + 1, length - 1) == ECALL_ERROR_TABLES);
    CHECK(!ecall_tables_load(&tables, file + 1, length));
    CHECK(ecall_tables_provenance(&tables) == ECALL_TABLES_UNCONFIRMED);
    CHECK(ecall_tables_provenance(ecall_tables_built_in()) == ECALL_TABLES_STAND_IN);
    CHECK(ecall_tables_checksum(&tables) != ecall_tables_checksum(ecall_tables_built_in()));

    start(&same, &config, &config);
    start(&mixed, &config, NULL);
    for (int n = 0; n < 300; n++) {
        step(&same);
        step(&mixed);
    }
    CHECK(has_arrived(&same) && !has_arrived(&mixed));
    CHECK(ecall_psap_msd(&same.psap, file, ECALL_MSD_BYTES - 1) == ECALL_ERROR_LENGTH);
}

static void *many_calls(void *unused) {
    Call *calls = calloc(CALLS_PER_THREAD, sizeof *calls);
    for (int i = 0; i < CALLS_PER_THREAD; i++)
        start(&calls[i], NULL, NULL);
    for (int n = 0; n < 120; n++)
        for (int i = 0; i < CALLS_PER_THREAD; i++)
            step(&calls[i]);
    for (int i = 0; i < CALLS_PER_THREAD; i++)
        CHECK(has_arrived(&calls[i]));
    free(calls);
    return unused;
}

int main(int argc, char **argv) {
    pthread_t threads[THREADS];
    CHECK(argc == 2);
    refusals();
    configs();
    own_tables(argv[1]);
    for (int i = 0; i < THREADS; i++)
        CHECK(!pthread_create(&threads[i], NULL, many_calls, NULL));
    for (int i = 0; i < THREADS; i++)
        CHECK(!pthread_join(threads[i], NULL));
    return 0;
}
