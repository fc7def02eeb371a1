/* Runs two versions of a function, on random inputs or on a witness, and compares their logs. */
#define _GNU_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

typedef long version(PARAMETERS);

enum { PAGE = 4096, MAX_PAGES = 64, TRIES = 300 };

int g;
static struct s arena[3];
static unsigned long history, arguments[7];
static long (*script)(int);
static int calls, *escaped, pages;
static char *page[MAX_PAGES];
static sigjmp_buf ended;

static void note(unsigned long value) {
    history = (history ^ value) * 0x9e3779b97f4a7c15UL + 1;
    history ^= history >> 29;
}

static void note_bytes(const void *start, size_t size) {
    for (size_t at = 0; at < size; at += 8)
        if (*(const long *)(start + at))
            note((unsigned long)start + at), note(*(const long *)(start + at));
}

static void note_memory(void) {
    note(g);
    note_bytes(arena, sizeof arena);
    for (int index = 0; index < pages; index++)
        note_bytes(page[index], PAGE);
}

/* A number that follows from the log, and is often at an edge. */
static long draw(void) {
    static const long edges[] = {0, 0, 1, 1, 2, 3, -1, 7, 127, 128, 255, 256, -32768, 65535, 0x7fffffff, 0x80000000};
    note(0);
    return history >> 60 < 13 ? edges[history >> 20 & 15] : (long)history >> (history & 63);
}

static void finish(void) { siglongjmp(ended, 1); }

/* The address, with a page of zeros there if there was none. */
static void *mapped(unsigned long address) {
    char *start = (char *)(address / PAGE * PAGE);
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (start && pages < MAX_PAGES && mmap(start, PAGE, PROT_READ | PROT_WRITE, flags, -1, 0) == start)
        page[pages++] = start;
    return (void *)address;
}

static void put(void *place, int size, unsigned long value) { memcpy(place, &value, size); }

static void on_fault(int number, siginfo_t *info, void *context) {
    int before = pages;
    if (script)
        mapped((unsigned long)info->si_addr);
    if (pages == before)
        note(number), finish();
}

static long call(int callee, long argument) {
    note(callee), note(argument), note_memory();
    if (escaped)
        note(*escaped);
    if (script)
        return script(++calls);
    if (escaped && draw() & 1)
        *escaped = draw();
    if (draw() & 1)
        g = draw(), arena[draw() & 1].a = draw(), arena[0].v[1] = draw();
    return draw();
}

void act(long value) { call(1, value); }
int ask(int value) { return call(2, value); }

void poke(int *place) {
    int is_local = (unsigned long)place >> 40 == (unsigned long)&place >> 40;
    if (is_local)
        escaped = place;
    call(3, is_local ? 0 : (long)place);
}

static unsigned long run(version *function, int seed) {
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
    sigaction(SIGSEGV, &action, 0);
    while (pages)
        munmap(page[--pages], PAGE);
    history = seed * 0xd6e8feb86659fd93UL, calls = g = 0, escaped = 0;
    memset(arena, 0, sizeof arena);
    if (script) {
        script(0);
    } else {
        int *integers[] = {&arena[0].a, &arena[1].a, &arena[2].a, (int *)&arena[2].c};
        for (int index = 0; index < 3; index++)
            arena[index] = (struct s){draw(), draw(), draw(), {draw(), draw(), draw(), draw()}, draw()};
        for (int index = 0; index < 3; index++)
            arguments[index] = draw();
        g = draw();
        arguments[3] = (unsigned long)integers[2 + (draw() & 1)];
        arguments[4] = draw() & 1 ? arguments[3] : (unsigned long)(draw() & 1 ? &g : integers[draw() & 3]);
        arguments[5] = (unsigned long)&arena[draw() & 2];
        arguments[6] = (unsigned long)&arena[draw() % 3 ? 0 : 1];
    }
    if (!sigsetjmp(ended, 1)) {
        unsigned long *a = arguments;
        note(function(a[0], a[1], a[2], (void *)a[3], (void *)a[4], (void *)a[5], (void *)a[6]));
        note_memory();
    }
    return history;
}

static int agree(version *old, version *new) {
    script = 0;
    for (int seed = 1; seed <= TRIES; seed++)
        if (run(old, seed) != run(new, seed))
            return 0;
    return 1;
}

static int part(version *old, version *new, long (*witness)(int)) {
    script = witness;
    return run(old, 1) != run(new, 1);
}
