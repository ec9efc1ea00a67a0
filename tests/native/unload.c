/* Loads and unloads the library again and again, from a thread that then ends. */
#include <dlfcn.h>
#include <gnlcp.h>
#include <pthread.h>

static void *use(void *path) {
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        return path;
    int (*init)(gnlcp_options *, size_t);
    gnlcp_options options;
    *(void **)&init = dlsym(library, "gnlcp_options_init");
    return init(&options, sizeof options) != GNLCP_OK || dlclose(library) != 0 ? path : NULL;
}

/* With a function's name, makes that the very first call, with nothing but zeros. */
int main(int count, char **arguments) {
    if (count == 3) {
        long (*function)(long, long, long, long, long, long);
        *(void **)&function = dlsym(dlopen(arguments[2], RTLD_NOW), arguments[1]);
        return function(0, 0, 0, 0, 0, 0), 0;
    }
    void *failed = NULL;
    for (int round = 0; round < 20 && !failed; round++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, use, arguments[count - 1]) != 0 || pthread_join(thread, &failed) != 0)
            return 1;
    }
    return failed != NULL;
}
