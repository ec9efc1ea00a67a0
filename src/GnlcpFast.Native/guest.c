/* The few things that the library needs from C to be a good guest in a process. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

/* The .NET runtime sets SIGPIPE to ignored when it starts. The linker sends its calls of signal() here. */
sighandler_t __real_signal(int number, sighandler_t handler);

sighandler_t __wrap_signal(int number, sighandler_t handler) {
    return number == SIGPIPE ? SIG_DFL : __real_signal(number, handler);
}

/* Thread-local storage in C# would live on the managed heap. This holds a message, and after it the error's code. */
char *guest_error_buffer(void) {
    static __thread char buffer[512 + 1];
    return buffer;
}

/* Workers are OS threads, since managed ones do not survive fork. Each has a stack of its own: in a forked child, glibc
 * would hand out the stack, and with it the thread-local state, of a thread that the runtime still has on its list. */
enum { STACK_BYTES = 8 << 20, GUARD_BYTES = 64 << 10 };

struct guest_thread {
    pthread_t id;
    char *stack;
};

struct guest_thread *guest_thread_start(void *(*run)(void *), void *argument) {
    struct guest_thread *thread = malloc(sizeof *thread);
    char *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    pthread_attr_t attributes;
    if (thread && stack != MAP_FAILED && pthread_attr_init(&attributes) == 0) {
        int failed = mprotect(stack, GUARD_BYTES, PROT_NONE) ||
                     pthread_attr_setstack(&attributes, stack + GUARD_BYTES, STACK_BYTES - GUARD_BYTES) ||
                     pthread_create(&thread->id, &attributes, run, argument);
        pthread_attr_destroy(&attributes);
        if (!failed) {
            thread->stack = stack;
            return thread;
        }
    }
    if (stack != MAP_FAILED)
        munmap(stack, STACK_BYTES);
    free(thread);
    return NULL;
}

/* Returns 1, and frees the thread, if it ends within this time. */
int guest_thread_join(struct guest_thread *thread, int milliseconds) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    long nanoseconds = until.tv_nsec + milliseconds * 1000000L;
    until.tv_sec += nanoseconds / 1000000000L;
    until.tv_nsec = nanoseconds % 1000000000L;
    if (pthread_timedjoin_np(thread->id, NULL, &until) != 0)
        return 0;
    munmap(thread->stack, STACK_BYTES);
    free(thread);
    return 1;
}
