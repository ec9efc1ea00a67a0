/* The functions of guest.c, for Windows. */
#include <stdlib.h>
#include <windows.h>

enum { STACK_BYTES = 8 << 20 };

/* This holds a message, and after it the error's code. */
char *guest_error_buffer(void) {
#ifdef _MSC_VER
    static __declspec(thread) char buffer[512 + 1];
#else
    static _Thread_local char buffer[512 + 1];
#endif
    return buffer;
}

struct guest_thread {
    HANDLE handle;
    void *(*run)(void *);
    void *argument;
};

static DWORD WINAPI run_thread(void *self) {
    struct guest_thread *thread = self;
    thread->run(thread->argument);
    return 0;
}

struct guest_thread *guest_thread_start(void *(*run)(void *), void *argument) {
    struct guest_thread *thread = malloc(sizeof *thread);
    if (!thread)
        return NULL;
    thread->run = run;
    thread->argument = argument;
    thread->handle = CreateThread(NULL, STACK_BYTES, run_thread, thread, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (thread->handle)
        return thread;
    free(thread);
    return NULL;
}

/* Returns 1, and frees the thread, if it ends within this time. */
int guest_thread_join(struct guest_thread *thread, int milliseconds) {
    if (WaitForSingleObject(thread->handle, (DWORD)milliseconds) != WAIT_OBJECT_0)
        return 0;
    CloseHandle(thread->handle);
    free(thread);
    return 1;
}
