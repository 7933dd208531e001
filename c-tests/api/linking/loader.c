/* Loads each library named, with RTLD_LOCAL, and runs the last one's main. */
#include "../check.h"
#include <dlfcn.h>

int main(int argc, char **argv) {
    void *library = NULL;
    int (*run)(void);
    for (int i = 1; i < argc; i++)
        CHECK(library = dlopen(argv[i], RTLD_LAZY | RTLD_LOCAL));
    CHECK(*(void **)&run = dlsym(library, "main"));
    return run();
}
