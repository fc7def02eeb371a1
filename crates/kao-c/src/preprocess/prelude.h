/* What kao knows of the C library, on a system where int has 32 bits, and long and pointers 64.
   A file's own declaration of a name comes first. */

typedef signed char int8_t, int_least8_t;
typedef short int16_t, int_least16_t;
typedef int int32_t, int_least32_t, pid_t;
typedef long int64_t, int_least64_t, intmax_t, intptr_t, ptrdiff_t, ssize_t, off_t, time_t;
typedef unsigned char uint8_t, uint_least8_t, u_char, u_int8_t;
typedef unsigned short uint16_t, uint_least16_t, u_short, u_int16_t;
typedef unsigned uint32_t, uint_least32_t, u_int, u_int32_t, uid_t, gid_t, socklen_t;
typedef unsigned long uint64_t, uint_least64_t, uintmax_t, uintptr_t, size_t, u_long, u_int64_t;
typedef _Bool bool;
typedef struct __file FILE;
typedef _Atomic _Bool atomic_bool;
typedef _Atomic signed char atomic_char, atomic_schar;
typedef _Atomic unsigned char atomic_uchar;
typedef _Atomic short atomic_short;
typedef _Atomic unsigned short atomic_ushort;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;
typedef _Atomic long atomic_long, atomic_llong, atomic_intptr_t, atomic_ptrdiff_t, atomic_intmax_t;
typedef _Atomic unsigned long atomic_ulong, atomic_ullong, atomic_uintptr_t, atomic_size_t, atomic_uintmax_t;

enum { false, true };
static void *const NULL = 0, *const nullptr = 0;
static const int CHAR_BIT = 8, SCHAR_MIN = -128, SCHAR_MAX = 127, UCHAR_MAX = 255, CHAR_MIN = -128, CHAR_MAX = 127,
    SHRT_MIN = -32768, SHRT_MAX = 32767, USHRT_MAX = 65535, INT_MAX = 0x7fffffff, INT_MIN = -INT_MAX - 1,
    INT8_MIN = -128, INT8_MAX = 127, UINT8_MAX = 255, INT16_MIN = -32768, INT16_MAX = 32767, UINT16_MAX = 65535,
    INT32_MIN = INT_MIN, INT32_MAX = INT_MAX, EOF = -1, EXIT_SUCCESS = 0, EXIT_FAILURE = 1,
    STDIN_FILENO = 0, STDOUT_FILENO = 1, STDERR_FILENO = 2;
static const unsigned UINT_MAX = -1, UINT32_MAX = -1;
static const long LONG_MAX = 0x7fffffffffffffff, LONG_MIN = -LONG_MAX - 1, LLONG_MAX = LONG_MAX, LLONG_MIN = LONG_MIN,
    INT64_MAX = LONG_MAX, INT64_MIN = LONG_MIN, INTMAX_MAX = LONG_MAX, INTMAX_MIN = LONG_MIN, INTPTR_MAX = LONG_MAX,
    PTRDIFF_MAX = LONG_MAX, SSIZE_MAX = LONG_MAX;
static const unsigned long ULONG_MAX = -1, ULLONG_MAX = -1, UINT64_MAX = -1, UINTMAX_MAX = -1, UINTPTR_MAX = -1,
    SIZE_MAX = -1;

/* Constants whose values differ from system to system. */
extern const int __LINE__, BUFSIZ, PATH_MAX, MAXPATHLEN, NAME_MAX, RAND_MAX, SEEK_SET, SEEK_CUR, SEEK_END,
    E2BIG, EACCES, EADDRINUSE, EADDRNOTAVAIL, EAFNOSUPPORT, EAGAIN, EALREADY, EBADF, EBUSY, ECANCELED, ECHILD,
    ECONNABORTED, ECONNREFUSED, ECONNRESET, EDOM, EEXIST, EFAULT, EFBIG, EHOSTUNREACH, EILSEQ, EINPROGRESS, EINTR,
    EINVAL, EIO, EISCONN, EISDIR, ELOOP, EMFILE, EMSGSIZE, ENAMETOOLONG, ENETUNREACH, ENFILE, ENOBUFS, ENODEV, ENOENT,
    ENOEXEC, ENOMEM, ENOSPC, ENOSYS, ENOTCONN, ENOTDIR, ENOTEMPTY, ENOTSOCK, ENOTSUP, ENOTTY, ENXIO, EOPNOTSUPP,
    EOVERFLOW, EPERM, EPIPE, EPROTO, EPROTONOSUPPORT, ERANGE, EROFS, ESPIPE, ESRCH, ETIMEDOUT, EWOULDBLOCK, EXDEV,
    SIGABRT, SIGALRM, SIGCHLD, SIGCONT, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGKILL, SIGPIPE, SIGQUIT, SIGSEGV, SIGSTOP,
    SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGWINCH, WNOHANG,
    O_ACCMODE, O_APPEND, O_CLOEXEC, O_CREAT, O_EXCL, O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY,
    F_GETFD, F_GETFL, F_SETFD, F_SETFL, FD_CLOEXEC, F_OK, R_OK, W_OK, X_OK, POLLERR, POLLHUP, POLLIN, POLLOUT, POLLPRI,
    AF_INET, AF_INET6, AF_UNIX, AF_UNSPEC, SOCK_DGRAM, SOCK_STREAM, SOL_SOCKET, IPPROTO_IP, IPPROTO_IPV6, IPPROTO_TCP,
    IPPROTO_UDP;
extern const char *const __FILE__, *const __DATE__, *const __TIME__;
extern int errno;
extern FILE *stdin, *stdout, *stderr;

_Noreturn void abort(void), exit(int), _Exit(int), _exit(int), quick_exit(int), thrd_exit(int), pthread_exit(void *),
    longjmp(), _longjmp(), siglongjmp(), err(int, const char *, ...), errx(int, const char *, ...),
    __assertion_failed(void), __assert_fail(), __builtin_trap(void), __builtin_unreachable(void);

/* These read memory and change nothing. */
__attribute__((pure)) size_t strlen(const char *), strnlen(const char *, size_t), strspn(const char *, const char *),
    strcspn(const char *, const char *);
__attribute__((pure)) int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t),
    strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t),
    memcmp(const void *, const void *, size_t), isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int),
    isgraph(int), islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int), tolower(int),
    toupper(int);
__attribute__((pure)) char *strchr(const char *, int), *strrchr(const char *, int),
    *strstr(const char *, const char *), *strpbrk(const char *, const char *);
__attribute__((pure)) void *memchr(const void *, int, size_t);

/* These depend on their arguments alone. */
__attribute__((const)) int abs(int);
__attribute__((const)) long labs(long), llabs(long);
__attribute__((const)) double fabs(double), floor(double), ceil(double);
__attribute__((const)) uint16_t htons(uint16_t), ntohs(uint16_t);
__attribute__((const)) uint32_t htonl(uint32_t), ntohl(uint32_t);

void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), free(void *),
    *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t), *memset(void *, int, size_t),
    perror(const char *);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t), *strcat(char *, const char *),
    *strncat(char *, const char *, size_t), *strdup(const char *), *strndup(const char *, size_t), *strerror(int),
    *getenv(const char *), *fgets(char *, int, FILE *), *getcwd(char *, size_t);
int printf(const char *, ...), fprintf(FILE *, const char *, ...), sprintf(char *, const char *, ...),
    snprintf(char *, size_t, const char *, ...), sscanf(const char *, const char *, ...),
    fscanf(FILE *, const char *, ...), vsnprintf(), vfprintf(), puts(const char *), fputs(const char *, FILE *),
    putchar(int), putc(int, FILE *), fputc(int, FILE *), getchar(void), getc(FILE *), fgetc(FILE *),
    ungetc(int, FILE *), fclose(FILE *), fflush(FILE *), feof(FILE *), ferror(FILE *), fileno(FILE *),
    fseek(FILE *, long, int), remove(const char *), rename(const char *, const char *), atoi(const char *), rand(void),
    open(const char *, int, ...), close(int), dup(int), dup2(int, int), pipe(int *), fcntl(int, int, ...), ioctl(),
    access(const char *, int), unlink(const char *), isatty(int), stat(), fstat(), lstat(), kill(pid_t, int), poll(),
    select(), socket(int, int, int), bind(), listen(int, int), accept(), connect(), getsockopt(), setsockopt();
FILE *fopen(const char *, const char *), *fdopen(int, const char *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
ssize_t read(int, void *, size_t), write(int, const void *, size_t), recv(int, void *, size_t, int),
    send(int, const void *, size_t, int);
long ftell(FILE *), atol(const char *), strtol(const char *, char **, int), strtoll(const char *, char **, int);
unsigned long strtoul(const char *, char **, int), strtoull(const char *, char **, int);
double strtod(const char *, char **), atof(const char *);
pid_t fork(void), getpid(void), waitpid(pid_t, int *, int);
time_t time(time_t *);
