/* Runs before the .NET runtime in the command's baseline build, which starts on any processor. */
#define _GNU_SOURCE
#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The runtime reserves this much, and would exit without a word if it could not. */
enum { LEAST_MEBIBYTES = 300 };

/* glibc would reserve 64 MiB for each thread's arena, racing the runtime for what is left. The variable reaches the other builds. */
static void share_one_arena(void) {
    mallopt(M_ARENA_MAX, 1);
    setenv("MALLOC_ARENA_MAX", "1", 1);
}

static void require_address_space(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return;
    share_one_arena();
    if (limit.rlim_cur >> 20 >= LEAST_MEBIBYTES)
        return;
    fprintf(stderr, "gnlcp: Too little memory: the address space is limited to %d MiB, and at least %d are needed; see ulimit -v.\n",
            (int)(limit.rlim_cur >> 20), LEAST_MEBIBYTES);
    _exit(2);
}

#ifdef __x86_64__
#include <sys/platform/x86.h>

/* Returns only if there is no such build beside this file. */
static void run_build(const char *suffix, char **arguments) {
    char path[PATH_MAX + 32];
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX);
    if (length > 0) {
        strcpy(path + length, suffix);
        execv(path, arguments);
    }
}

static void run_best_build(char **arguments) {
    if (!(CPU_FEATURE_ACTIVE(AVX2) && CPU_FEATURE_ACTIVE(FMA) && CPU_FEATURE_ACTIVE(BMI1) && CPU_FEATURE_ACTIVE(BMI2) &&
          CPU_FEATURE_ACTIVE(LZCNT) && CPU_FEATURE_ACTIVE(MOVBE) && CPU_FEATURE_ACTIVE(F16C)))
        return;
    if (CPU_FEATURE_ACTIVE(AVX512F) && CPU_FEATURE_ACTIVE(AVX512BW) && CPU_FEATURE_ACTIVE(AVX512CD) &&
        CPU_FEATURE_ACTIVE(AVX512DQ) && CPU_FEATURE_ACTIVE(AVX512VL))
        run_build("-x86-64-v4", arguments);
    run_build("-x86-64-v3", arguments);
}
#else
static void run_best_build(char **arguments) { (void)arguments; }
#endif

/* glibc passes a constructor the arguments of main. */
__attribute__((constructor)) static void launch(int count, char **arguments) {
    (void)count;
    require_address_space();
    run_best_build(arguments);
}
