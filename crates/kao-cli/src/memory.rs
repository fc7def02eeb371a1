//! The process and the system's allocator: what makes `--memory` hold for the process as a whole.
//!
//! The library counts the bytes that its structures use. The process can take more in two ways:
//! an allocator keeps blocks that were freed, and a list that doubles asks for addresses that it
//! has not touched yet. Only the first is real memory, but a cap such as `ulimit -v` counts both.

// An allocator and the C library's settings are reached only through unsafe code.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use crate::status::Status;

/// The addresses that the program and the stacks of its threads take.
const OWN_BYTES: usize = 32 << 20;

/// The least that is left for work under any cap.
const LEAST_BYTES: usize = 1 << 20;

/// Prepares the process to work within `limit` bytes, and gives the limit for the library. That is
/// less than `limit` if the operating system would not grant twice as many addresses.
pub fn prepare(limit: usize) -> usize {
    let cap = system::cap();
    let limit = cap.map_or(limit, |cap| limit.min((cap.saturating_sub(OWN_BYTES) / 2).max(LEAST_BYTES)));
    system::keep_little(limit, cap.is_some());
    limit
}

/// Has large blocks go back to the system when they are freed, as a process that runs all day needs.
pub fn return_freed_blocks() {
    system::keep_little(0, false);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod system {
    /// Under a larger limit, what the allocator keeps is a small part of it, and saves time.
    const TIGHT_BYTES: usize = 1 << 30;

    /// Blocks from this size go back to the system when freed. Unless told, glibc raises it to 32 MiB.
    const RETURNED_BYTES: libc::c_int = 128 << 10;

    pub fn cap() -> Option<usize> {
        let current = |resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is valid for writes.
            let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
            usize::try_from(limit.rlim_cur).ok().filter(|_| is_known && limit.rlim_cur != libc::RLIM_INFINITY)
        };
        [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(current).min()
    }

    pub fn keep_little(limit: usize, is_capped: bool) {
        if limit <= TIGHT_BYTES {
            // SAFETY: the call only sets a number, under the allocator's lock.
            unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, RETURNED_BYTES) };
        }
        if is_capped {
            // Each further arena would take 64 MiB of addresses. SAFETY: as above.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod system {
    pub fn cap() -> Option<usize> {
        None
    }

    pub fn keep_little(_: usize, _: bool) {}
}

/// The system's allocator, except that a refusal ends the program as a limit does, not as a crash.
pub struct Heap;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { refused() } else { block }
}

#[cold]
fn refused() -> ! {
    // Nothing here allocates.
    _ = std::io::stderr().write_all(b"error: the operating system gives no more memory\n  help: lower --memory\n");
    std::process::exit(Status::Unknown.code().into())
}

// SAFETY: every call goes to `System` as it came, and its result is returned as it is.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
