/* What the .NET runtime needs from Microsoft's C runtime, and MinGW's lacks. The stack cookie here is fixed and not random, and
 * is not checked while unwinding. So a library for release should be linked on Windows, where none of this is used. */
#include <stdlib.h>

unsigned long long __security_cookie = 0x2B992DDFA232;
int _fltused;

void __report_rangecheckfailure(void) { abort(); }

/* ExceptionContinueSearch. */
int __GSHandlerCheck(void) { return 1; }

/* operator new and delete, under Microsoft's names. */
const char nothrow __asm__("\"?nothrow@std@@3Unothrow_t@1@B\"") = 0;
void *new_one(size_t bytes) __asm__("\"??2@YAPEAX_KAEBUnothrow_t@std@@@Z\"");
void *new_array(size_t bytes) __asm__("\"??_U@YAPEAX_KAEBUnothrow_t@std@@@Z\"");
void delete_one(void *block) __asm__("\"??3@YAXPEAX_K@Z\"");
void delete_array(void *block) __asm__("\"??_V@YAXPEAX@Z\"");

void *new_one(size_t bytes) { return malloc(bytes ? bytes : 1); }
void *new_array(size_t bytes) { return new_one(bytes); }
void delete_one(void *block) { free(block); }
void delete_array(void *block) { free(block); }

/* The initialisers of thread-local objects lie between these two, since the linker sorts sections by name. */
typedef void (*initialiser)(void);
__attribute__((section(".CRT$XDB"))) initialiser before_initialisers = NULL;
__attribute__((section(".CRT$XDY"))) initialiser after_initialisers = NULL;

void initialise_thread(void) {
    for (initialiser *volatile next = &before_initialisers; next != &after_initialisers; next++) {
        if (*next)
            (*next)();
    }
}

/* These keep the caller's registers, or use the system's thread-local storage, which gcc does not. */
__asm__(".text\n"
        ".globl __security_check_cookie, __chkstk, __dyn_tls_on_demand_init, __guard_dispatch_icall_fptr, __tls_guard\n"
        "__security_check_cookie: cmp __security_cookie(%rip), %rcx\n"
        "    jne __report_rangecheckfailure\n"
        "    ret\n"
        "__dyn_tls_on_demand_init: mov _tls_index(%rip), %eax\n"
        "    mov %gs:0x58, %rdx\n"
        "    mov (%rdx, %rax, 8), %rdx\n"
        "    movb $1, __tls_guard@secrel32(%rdx)\n"
        "    jmp initialise_thread\n"
        "__chkstk: jmp ___chkstk_ms\n"
        "dispatch: jmp *%rax\n"
        ".data\n"
        ".balign 8\n"
        "__guard_dispatch_icall_fptr: .quad dispatch\n"
        ".section .tls$, \"w\"\n"
        "__tls_guard: .byte 0\n"
        ".text\n");
