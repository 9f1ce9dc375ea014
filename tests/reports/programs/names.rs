// Races on the heap, a local and a static, within a test.
#[cfg(test)]
mod tests {
    struct P(*mut u64);
    unsafe impl Sync for P {}
    static mut PAIR: (u32, [u32; 4]) = (0, [0; 4]);
    #[test]
    fn fills_twice() {
        let mut heap = vec![0u64; 8];
        let mut local = [0u64; 4];
        let p = &P(heap.as_mut_ptr());
        let q = &P(local.as_mut_ptr());
        std::thread::scope(|s| {
            for i in 0..2 {
                s.spawn(move || unsafe {
                    *p.0.add(3) = i;
                    q.0.add(2).write(i);
                    PAIR.1[2] += 1;
                });
            }
        });
    }
}
