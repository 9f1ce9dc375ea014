static mut SLOTS: [u32; 2] = [0; 2];

fn main() {
    let other = if std::env::args().len() > 1 { 0 } else { 1 };
    // SAFETY: sound only with no argument. The race is what the probe is for.
    let work = |slot: usize| unsafe { SLOTS[slot] += 1 };
    let thread = std::thread::spawn(move || work(0));
    work(other);
    thread.join().unwrap();
}
