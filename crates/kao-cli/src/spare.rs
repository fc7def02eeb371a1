//! Small blocks that a thread has freed, kept by size for its next requests.
//!
//! A small claim takes microseconds, and a quarter of that went into the system's allocator. Rust says
//! how large a block is when it frees it, so a list for each size is all that it takes.

// The lists run through the freed blocks themselves.
#![allow(unsafe_code)]

use std::alloc::Layout;
use std::cell::Cell;

/// Sizes go in steps, from the least. These are the ones that glibc gives without waste.
const STEP_BYTES: usize = 16;
const LEAST_BYTES: usize = 24;
const SIZES: usize = 64;

/// The most blocks of one size that a thread keeps. With all sizes, that is a megabyte.
const MOST_KEPT: usize = 32;

/// The first block, and the number of blocks. A block starts with the address of the next.
type List = Cell<(*mut u8, usize)>;

thread_local! {
    static LISTS: [List; SIZES] = const { [const { Cell::new((std::ptr::null_mut(), 0)) }; SIZES] };
}

/// As `LISTS.with`, which is a call unless it happens to be compiled in the same unit.
#[inline]
fn with_lists<T: Default>(work: impl FnOnce(&[List; SIZES]) -> T) -> T {
    LISTS.try_with(work).unwrap_or_default()
}

#[inline]
fn size_index(layout: Layout) -> Option<usize> {
    let index = layout.size().saturating_sub(LEAST_BYTES).div_ceil(STEP_BYTES);
    (index < SIZES && layout.align() <= STEP_BYTES).then_some(index)
}

#[inline]
pub fn is_small(layout: Layout) -> bool {
    size_index(layout).is_some()
}

/// The layout to ask the system for, so that all blocks of one list are alike.
#[inline]
pub fn widened(layout: Layout) -> Layout {
    let small =
        size_index(layout).and_then(|index| Layout::from_size_align(LEAST_BYTES + index * STEP_BYTES, STEP_BYTES).ok());
    small.unwrap_or(layout)
}

/// A block that was kept for a layout that widens as `layout` does.
#[inline]
pub fn take(layout: Layout) -> Option<*mut u8> {
    let index = size_index(layout)?;
    with_lists(|lists| {
        let (block, count) = lists[index].get();
        let left = count.checked_sub(1)?;
        // SAFETY: `keep` wrote the address there, and nothing has had the block since.
        lists[index].set((unsafe { block.cast::<*mut u8>().read() }, left));
        Some(block)
    })
}

/// Keeps `block` if it is small and there is room, and says whether it did.
///
/// # Safety
///
/// The block must have the layout `widened(layout)`, and must not be used again if it is kept.
#[inline]
pub unsafe fn keep(block: *mut u8, layout: Layout) -> bool {
    let Some(index) = size_index(layout) else { return false };
    with_lists(|lists| {
        let (next, count) = lists[index].get();
        if count < MOST_KEPT {
            // SAFETY: the least block has room for an address, and is aligned for one.
            unsafe { block.cast::<*mut u8>().write(next) };
            lists[index].set((block, count + 1));
        }
        count < MOST_KEPT
    })
}

#[cfg(test)]
mod tests {
    /// The tests of this program run on its own allocator.
    #[test]
    fn blocks_keep_their_contents_through_every_size() {
        let mut lists: Vec<Vec<u8>> = vec![Vec::new(); 100];
        for length in (1..1200).chain((1..1200).rev()) {
            for (list, mark) in lists.iter_mut().zip(1..) {
                assert!(list.iter().all(|&byte| byte == mark));
                list.reserve_exact(1);
                list.resize(length, mark);
                list.shrink_to_fit();
            }
            assert!(vec![0u8; length].iter().all(|&byte| byte == 0));
            let wide = vec![1u128; length.div_ceil(16)];
            assert!(wide.as_ptr().is_aligned());
        }
    }
}
