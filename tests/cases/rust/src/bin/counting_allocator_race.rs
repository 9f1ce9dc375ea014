// The allocator's sequentially consistent counter must not order the tasks that allocate.
use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

struct Counting(AtomicUsize);

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        black_box(self.0.fetch_add(1, SeqCst));
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout);
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting(AtomicUsize::new(0));
static mut STEPS: u32 = 0;

fn step() {
    black_box(Box::new(0));
    unsafe { STEPS += 1 }; // race:A
    black_box(Box::new(0));
}

fn main() {
    rayon::join(step, step);
    assert!(ALLOCATOR.0.load(SeqCst) >= 4);
    println!("{}", unsafe { STEPS });
}
