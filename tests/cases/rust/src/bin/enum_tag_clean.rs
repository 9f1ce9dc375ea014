// One task looks at the tag of an enum while another writes the cell in it.
use std::cell::UnsafeCell;
use std::hint::black_box;

struct Slot(Option<UnsafeCell<u64>>);
unsafe impl Sync for Slot {}

impl Slot {
    fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Only one task may call this.
    unsafe fn set(&self, value: u64) {
        if let Some(cell) = &self.0 {
            *cell.get() = value;
        }
    }
}

fn main() {
    let slot = black_box(Slot(Some(UnsafeCell::new(0))));
    rayon::join(|| assert!(slot.is_open()), || unsafe { slot.set(7) });
    assert_eq!(slot.0.unwrap().into_inner(), 7);
}
