//! Where included text comes from, and what stands in for the headers that are not read.

use kao_engine::base::Work;

/// The declarations that hold wherever a file has none of its own for a name.
pub(crate) const PRELUDE: &str = include_str!("prelude.h");

/// What holds wherever the text is compiled as C.
pub(super) const PREDEFINED: &str = "\
#define __STDC__ 1
#undef __cplusplus
#undef __OBJC__
#undef __ASSEMBLER__
#undef RC_INVOKED
";

/// What `#include <assert.h>` does. The message is left out, since it has the line and the spelling.
pub(super) const ASSERT_H: &str = "\
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : __assertion_failed())
#endif
";

pub(crate) struct Header {
    pub path: String,
    pub text: Vec<u8>,
}

pub(crate) trait Headers {
    /// The paths of the files that `name` may mean in the file `from`. If there are several, each is
    /// a configuration of its own.
    fn find(&self, name: &str, is_quoted: bool, from: &str) -> Vec<String>;

    /// The file at a path that `find` gave, unless it cannot be read. It fails beyond `max_bytes`.
    fn read(&self, path: &str, max_bytes: usize) -> Work<Option<Header>>;
}

pub(crate) struct NoHeaders;

impl Headers for NoHeaders {
    fn find(&self, _: &str, _: bool, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, _: &str, _: usize) -> Work<Option<Header>> {
        Ok(None)
    }
}

/// Whether C or POSIX has a header of this name. Such a header heeds only reserved macros.
pub(crate) fn is_system_header(name: &str) -> bool {
    const STEMS: &str = "aio assert complex ctype dirent dlfcn err errno fcntl fenv float fnmatch getopt glob grp \
        iconv inttypes iso646 langinfo libgen limits locale malloc math memory netdb paths poll pthread pwd regex \
        sched search semaphore setjmp signal spawn stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib \
        stdnoreturn string strings syslog termios tgmath threads time uchar unistd utime wchar wctype";
    ["sys/", "net/", "netinet/", "arpa/"].iter().any(|folder| name.starts_with(folder))
        || name.strip_suffix(".h").is_some_and(|stem| STEMS.split_ascii_whitespace().any(|known| known == stem))
}
