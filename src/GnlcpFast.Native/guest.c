/* The few things that the library needs from C to be a good guest in a process, on Linux and macOS. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#ifndef MAP_STACK
#define MAP_STACK 0
#endif

/* The .NET runtime sets SIGPIPE to ignored when it starts. Its calls of signal() come here, and nobody else's do. */
void (*signal(int number, void (*handler)(int)))(int) {
    struct sigaction wanted = {.sa_handler = handler, .sa_flags = SA_RESTART}, old;
    if (number == SIGPIPE)
        return SIG_DFL;
    return sigaction(number, &wanted, &old) == 0 ? old.sa_handler : SIG_ERR;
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
    void *(*run)(void *);
    void *argument;

    /* Only glibc can join with a time limit. */
    pthread_mutex_t lock;
    pthread_cond_t ended;
    int has_ended;
};

static void *run_thread(void *self) {
    struct guest_thread *thread = self;
    thread->run(thread->argument);
    pthread_mutex_lock(&thread->lock);
    thread->has_ended = 1;
    pthread_cond_signal(&thread->ended);
    pthread_mutex_unlock(&thread->lock);
    return NULL;
}

struct guest_thread *guest_thread_start(void *(*run)(void *), void *argument) {
    struct guest_thread *thread = malloc(sizeof *thread);
    char *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    pthread_attr_t attributes;
    if (thread && stack != MAP_FAILED && pthread_attr_init(&attributes) == 0) {
        *thread = (struct guest_thread){.stack = stack, .run = run, .argument = argument,
                                        .lock = PTHREAD_MUTEX_INITIALIZER, .ended = PTHREAD_COND_INITIALIZER};
        int failed = mprotect(stack, GUARD_BYTES, PROT_NONE) ||
                     pthread_attr_setstack(&attributes, stack + GUARD_BYTES, STACK_BYTES - GUARD_BYTES) ||
                     pthread_create(&thread->id, &attributes, run_thread, thread);
        pthread_attr_destroy(&attributes);
        if (!failed)
            return thread;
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
    pthread_mutex_lock(&thread->lock);
    if (!thread->has_ended)
        pthread_cond_timedwait(&thread->ended, &thread->lock, &until);
    int has_ended = thread->has_ended;
    pthread_mutex_unlock(&thread->lock);
    if (!has_ended)
        return 0;
    pthread_join(thread->id, NULL);
    pthread_cond_destroy(&thread->ended);
    pthread_mutex_destroy(&thread->lock);
    munmap(thread->stack, STACK_BYTES);
    free(thread);
    return 1;
}
