//! The process and the system's allocator: what makes `--memory` hold for the process as a whole.
//!
//! The library counts the bytes that its structures use. The process can take more in two ways:
//! an allocator keeps blocks that were freed, and a list that doubles asks for addresses that it
//! has not touched yet. Only the first is real memory, but a cap such as `ulimit -v` counts both.
//!
//! Where memory is not tight, time counts instead. Touching a page for the first time is a good part
//! of a run, so beyond a little memory the process asks for huge pages.

// An allocator and the C library's settings are reached only through unsafe code.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use crate::spare;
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
    system::tune(limit, cap.is_some());
    limit
}

/// Has large blocks go back to the system when they are freed, as a process that runs all day needs.
pub fn return_freed_blocks() {
    system::tune(0, false);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod system {
    use std::hint::black_box;
    use std::sync::atomic::{AtomicBool, Ordering};

    /// Under a larger limit, what the allocator keeps is a small part of it, and saves time.
    const TIGHT_BYTES: usize = 1 << 30;

    /// Blocks from this size go back to the system when freed. Unless told, glibc raises it to 32 MiB.
    const RETURNED_BYTES: libc::c_int = 128 << 10;

    /// The sizes of a page and of a huge one, on the systems where those are usual. Elsewhere the advice is refused.
    const PAGE_BYTES: usize = 4 << 10;
    const HUGE_BYTES: usize = 2 << 20;

    /// The start of the heap keeps small pages: clearing a huge one takes as long as touching so many.
    const SMALL_START_BYTES: usize = 384 << 10;

    /// The part of the heap after that which gets huge pages, and the size from which a block gets them anywhere.
    const LARGE_BYTES: usize = 8 << 20;

    static WANTS_HUGE_PAGES: AtomicBool = AtomicBool::new(false);

    pub fn cap() -> Option<usize> {
        let current = |resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is valid for writes.
            let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
            usize::try_from(limit.rlim_cur).ok().filter(|_| is_known && limit.rlim_cur != libc::RLIM_INFINITY)
        };
        [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(current).min()
    }

    pub fn tune(limit: usize, is_capped: bool) {
        if limit > TIGHT_BYTES && !is_capped {
            use_huge_pages();
        } else if limit <= TIGHT_BYTES {
            // SAFETY: the call only sets a number, under the allocator's lock.
            unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, RETURNED_BYTES) };
        }
        if is_capped {
            // Each further arena would take 64 MiB of addresses. SAFETY: as above.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        }
    }

    fn use_huge_pages() {
        if WANTS_HUGE_PAGES.swap(true, Ordering::Relaxed) {
            return;
        }
        // SAFETY: the calls free blocks that they were given. The block that is kept is never used.
        unsafe {
            // Once glibc has taken back a large block, it serves the next from the heap and keeps the room.
            libc::free(black_box(libc::malloc(LARGE_BYTES + 2 * HUGE_BYTES)));
            let top = black_box(libc::malloc(LARGE_BYTES + HUGE_BYTES));
            libc::free(top);
            if !top.is_null() {
                let border = (top.addr() + SMALL_START_BYTES).next_multiple_of(HUGE_BYTES);
                black_box(libc::malloc(border - SMALL_START_BYTES - top.addr()));
                advise(top.with_addr(border).cast(), LARGE_BYTES);
            }
        }
    }

    /// Asks for huge pages for a block that is large enough.
    #[inline]
    pub fn advise(block: *mut u8, size: usize) {
        if size >= LARGE_BYTES && WANTS_HUGE_PAGES.load(Ordering::Relaxed) {
            // All of a mapping gets the advice, or it would fall in two and could not grow in place.
            let before = block.addr() % PAGE_BYTES;
            // SAFETY: the advice changes no contents, of the block or of what shares its pages.
            unsafe { libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE) };
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod system {
    pub fn cap() -> Option<usize> {
        None
    }

    pub fn tune(_: usize, _: bool) {}

    pub fn advise(_: *mut u8, _: usize) {}
}

/// The system's allocator, except that small blocks are used again at once, and that a refusal ends the
/// program as a limit does, not as a crash.
pub struct Heap;

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        refused();
    }
    system::advise(block, size);
    block
}

#[cold]
fn refused() -> ! {
    // Nothing here allocates.
    _ = std::io::stderr().write_all(b"error: the operating system gives no more memory\n  help: lower --memory\n");
    std::process::exit(Status::Unknown.code().into())
}

// SAFETY: every block is from `System`, with the layout that `spare::widened` gives for the one asked
// for, and goes back with the same. A spare block is one that was freed with that layout.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        spare::take(layout).unwrap_or_else(|| granted(unsafe { System.alloc(spare::widened(layout)) }, layout.size()))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match spare::take(layout) {
            Some(block) => {
                unsafe { block.write_bytes(0, layout.size()) };
                block
            }
            None => granted(unsafe { System.alloc_zeroed(spare::widened(layout)) }, layout.size()),
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if !spare::is_small(layout) && !spare::is_small(new) {
            return granted(unsafe { System.realloc(block, layout, size) }, size);
        } else if spare::widened(layout) == spare::widened(new) {
            return block;
        }
        unsafe {
            let moved = self.alloc(new);
            moved.copy_from_nonoverlapping(block, size.min(layout.size()));
            self.dealloc(block, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            if !spare::keep(block, layout) {
                System.dealloc(block, spare::widened(layout));
            }
        }
    }
}
