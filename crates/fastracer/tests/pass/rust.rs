//! Random Rust programs whose races show exactly which bytes each line of a loop touches.
//!
//! They are built like [the C ones](crate::c). Some kernels get slices that are too short, so a
//! bounds check ends the loop part of the way through an iteration.

use crate::draft::Draft;

const ELEMENTS: usize = 80;
/// The size of `Data`, without its gate.
const BYTES: usize = ELEMENTS * (4 + 2 + 1 + 3);
const NUMBERS: [&str; 3] = ["bytes", "halves", "words"];

const PRELUDE: &str = "#![allow(warnings)]
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::*};
#[derive(Clone, Copy)] #[repr(C)] struct Point { x: u8, y: u8, z: u8 }
#[repr(C)] struct Data {
    words: [u32; 80], halves: [u16; 80], bytes: [u8; 80], points: [Point; 80], gate: AtomicU64,
}
type Kernel = unsafe fn(&mut [u8], &mut [u16], &mut [u32], &mut [Point], &AtomicU64, usize, usize) -> u64;
#[derive(Clone, Copy)] struct Span<T>(*mut T, usize);
unsafe impl<T> Send for Span<T> {}
unsafe impl<T> Sync for Span<T> {}
impl<T> Span<T> {
    fn of(slice: &mut [T]) -> Self { Self(slice.as_mut_ptr(), slice.len()) }
    unsafe fn raw(self, index: usize) -> *mut T { self.0.add(index) }
    unsafe fn checked(self, index: usize) -> *mut T { assert!(index < self.1); self.0.add(index) }
}
static KEYS: [usize; 8] = [3, 0, 1, 1, 5, 2, 0, 4];
static FINISHED: AtomicBool = AtomicBool::new(false);
#[inline(never)] fn release(gate: &AtomicU64) { gate.store(1, Release) }
#[inline(never)] fn twice<T: Copy + Into<u64>>(number: &T) -> u64 { 2 * (*number).into() }
fn main() {
    std::panic::set_hook(Box::new(|_| ()));
    let all = Vec::from_iter(CALLS.iter().map(|_| unsafe {
        let mut data: Box<Data> = Box::new(std::mem::zeroed());
        for i in 0..80 {
            let key = KEYS[i % 8] as u8;
            (data.bytes[i], data.halves[i], data.words[i]) = (key, key.into(), key.into());
        }
        Box::into_raw(data) as usize
    }));
    std::thread::scope(|scope| {
        scope.spawn(|| unsafe {
            while !FINISHED.load(Relaxed) { std::thread::sleep(std::time::Duration::from_millis(1)) }
            for (call, &data) in CALLS.iter().zip(&all) {
                black_box((*(data as *const Data)).gate.load(Acquire));
                call.1(data as *mut u8);
            }
        });
        for (&(kernel, _, [a, b, c, d], n, m), &data) in black_box(CALLS).iter().zip(&all) {
            black_box(std::panic::catch_unwind(|| unsafe {
                let Data { bytes, halves, words, points, gate } = &mut *(data as *mut Data);
                kernel(&mut bytes[..a], &mut halves[..b], &mut words[..c], &mut points[..d], gate, n, m)
            }));
        }
        FINISHED.store(true, Relaxed);
    });
}
";

/// What a loop's iterators leave of a slice, in the words of both `Iterator` and rayon.
const ADAPTORS: [&str; 10] = [
    "",
    "",
    "",
    "",
    ".skip(m)",
    ".take(n / 2 + m)",
    ".skip(1).take(n - m)",
    ".step_by(2)",
    ".step_by(m + 1)",
    ".rev()",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    /// With early exits and releases. `n` is at most 12.
    Sequential,
    /// Parallel iterators, whose items may race with each other too. `n` is at most 37.
    Rayon,
}

pub struct Generator {
    loops: Loops,
    draft: Draft,
    /// Whether the current kernel's slices may be too short. If so, it checks every index.
    may_panic: bool,
    /// The slices of numbers that the current loop's iterators do not borrow.
    free: Vec<&'static str>,
}

impl Generator {
    pub fn new(loops: Loops, seed: u64) -> Self {
        let mut draft = Draft::new(seed, PRELUDE);
        if loops == Loops::Rayon {
            draft.line("use rayon::prelude::*; static mut SUMS: [u64; 80] = [0; 80];");
        }
        Self {
            loops,
            draft,
            may_panic: false,
            free: Vec::new(),
        }
    }

    pub fn program(mut self, kernels: usize) -> String {
        self.probes();
        let calls: Vec<_> = (0..kernels).map(|kernel| self.kernel(kernel)).collect();
        self.draft
            .line("static CALLS: &[(Kernel, unsafe fn(*mut u8), [usize; 4], usize, usize)] = &[");
        self.draft.line(&calls.join(",\n"));
        self.draft.line("];");
        self.draft.source
    }

    fn probes(&mut self) {
        for (name, access) in [("look", "read_volatile()"), ("poke", "write_volatile(1)")] {
            self.draft
                .line(&format!("unsafe fn {name}(data: *mut u8) {{"));
            for index in 0..BYTES {
                self.draft.line(&format!("data.add({index}).{access};"));
            }
            self.draft.line("}");
        }
    }

    /// Returns its row of `CALLS`.
    fn kernel(&mut self, kernel: usize) -> String {
        self.may_panic = self.draft.pick(&[true, false]);
        self.free = NUMBERS.into();
        self.draft.line(&format!(
            "unsafe fn kernel{kernel}(bytes: &mut [u8], halves: &mut [u16], words: &mut [u32], \
             points: &mut [Point], gate: &AtomicU64, n: usize, m: usize) -> u64 {{"
        ));
        self.draft.line("let mut sum = 0u64;");
        let (lengths, counts): (&[_], &[_]) = match self.loops {
            Loops::Sequential => {
                self.sequential_loop();
                (&[0, 3, 5, 8, 11, 12, 13, 25], &[0, 1, 2, 5, 9, 11, 12, 12])
            }
            Loops::Rayon => {
                self.rayon_loop();
                (&[7, 14, 30, 36, 37, 38, 55], &[3, 36, 37, 37])
            }
        };
        self.draft.line("sum }");

        let lengths = if self.may_panic { lengths } else { &[ELEMENTS] };
        let lengths = [(); 4].map(|()| self.draft.pick(lengths));
        let (n, m) = (self.draft.pick(counts), self.draft.pick(&[0, 1, 2, 3, 3]));
        let probe = self.draft.pick(&["look", "poke", "poke", "poke"]);
        format!("(kernel{kernel}, {probe}, {lengths:?}, {n}, {m})")
    }

    fn sequential_loop(&mut self) {
        if self.draft.pick(&[true, false]) {
            return self.counted_loop("i");
        }
        let (pattern, iterator, uses) = self.iterator("");
        self.draft.line(&format!("for {pattern} in {iterator} {{"));
        for access in uses {
            self.maybe_statement();
            self.draft.line(access);
        }
        self.maybe_statement();
        self.draft.line("}");
    }

    fn maybe_statement(&mut self) {
        if self.draft.pick(&[true, false, false]) {
            self.statement("i");
        }
    }

    /// A loop over `i`, which may hold one over `j`.
    fn counted_loop(&mut self, counter: &str) {
        let header = self.draft.pick(&[
            "for # in 0..N {",
            "for # in 0..N {",
            "for # in 0..N {",
            "for # in 0..=N {",
            "for # in m..N {",
            "for # in (0..N).rev() {",
            "for # in (0..N).step_by(2) {",
            "for # in (1..N).step_by(m + 1) {",
            "for # in 0..N as u32 { let # = # as usize;",
            "let mut # = N; while # > 0 { # -= 1;",
        ]);
        let bound = if counter == "i" { "n" } else { "m" };
        self.draft
            .line(&header.replace('#', counter).replace('N', bound));
        for _ in 0..self.draft.pick(&[1, 2, 2, 3, 4]) {
            if counter == "i" && self.draft.pick(&[true, false, false, false]) {
                self.counted_loop("j");
            } else {
                self.statement(counter);
            }
        }
        self.draft.line("}");
    }

    fn statement(&mut self, counter: &str) {
        let condition = self.draft.pick(&[
            "KEYS[# & 7] & 1 == 1",
            "KEYS[# & 7] == 5",
            "# == m",
            "m > 1",
            "# > 2",
            "# + m >= n",
            "P == 5",
        ]);
        let condition = self.fill(condition, counter).replace('#', counter);
        let lines = match self.draft.pick(&[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3]) {
            0 => self.access(counter),
            1 => format!("if {condition} {{\n{}\n}}", self.access(counter)),
            2 => {
                let exit = self
                    .draft
                    .pick(&["break", "continue", "return sum", "panic!()"]);
                format!("if {condition} {{ {exit} }}")
            }
            _ => {
                let release = self
                    .draft
                    .pick(&["release(gate)", "gate.store(1, Release)"]);
                format!("if {condition} {{ {release} }}")
            }
        };
        self.draft.line(&lines);
    }

    fn rayon_loop(&mut self) {
        let (pattern, iterator, uses) = if self.draft.pick(&[true, false]) {
            self.iterator("par_")
        } else {
            let range = self.draft.pick(&["(0..n)", "(0..n)", "(m..n)"]);
            let adaptor = self.draft.pick(&["", "", "", ".rev()", ".with_min_len(4)"]);
            (
                "i".into(),
                format!("{range}.into_par_iter(){adaptor}"),
                Vec::new(),
            )
        };
        for slice in self.free.iter().chain(&["points"]) {
            self.draft
                .line(&format!("let {slice} = Span::of({slice});"));
        }
        let (opening, closing) = self.draft.pick(&[
            ("sum = #.map(", "sum }).sum();"),
            ("#.for_each(", "SUMS[i] = sum });"),
            ("#.for_each(move", "SUMS[i] = sum });"),
            (
                "#.try_for_each(",
                "SUMS[i] = sum; (i != 29).then_some(()) });",
            ),
            ("black_box(#.map(", "sum }).collect::<Vec<_>>());"),
        ]);
        let opening = opening.replace('#', &iterator);
        self.draft
            .line(&format!("{opening} |{pattern}| {{ let mut sum = 0u64;"));
        let others: &[_] = if uses.is_empty() {
            &[1, 2, 2, 3]
        } else {
            &[0, 1, 2]
        };
        for access in uses {
            self.draft.line(access);
        }
        if self.draft.pick(&[true, false, false, false]) {
            // Only the last few items can meet, so no check of a chunk's ends shows their race.
            let slice = self.draft.pick(&self.free);
            let at = if self.may_panic { "checked" } else { "raw" };
            let gap = self.draft.pick(&[1, 2, 3, 4]);
            self.draft
                .line(&format!("sum += *{slice}.{at}(2 * n - {gap} - i) as u64;"));
            self.draft.line(&format!("*{slice}.{at}(i) = 1;"));
            return self.draft.line(closing);
        }
        for _ in 0..self.draft.pick(others) {
            // With `i < 9`, only items of the first chunk can race with each other.
            let (before, counter) = self.draft.pick(&[
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("if i < 9", "i"),
                ("if KEYS[i & 7] == 5", "i"),
                ("if i == 5 { release(gate) }", "i"),
                ("for j in 0..m", "j"),
            ]);
            let access = self.access(counter);
            self.draft.line(&format!("{before} {{\n{access}\n}}"));
        }
        self.draft.line(closing);
    }

    /// An iterator over one or two slices: its pattern, itself, and the lines that use its items.
    fn iterator(&mut self, prefix: &str) -> (String, String, Vec<&'static str>) {
        let read = self.draft.pick(&[
            ("iter()", "sum += *x as u64;"),
            ("iter()", "sum += *x as u64;"),
            ("iter()", "sum += twice(x);"),
            ("chunks(3)", "sum += x[0] as u64 + x[1] as u64;"),
            ("chunks(m + 1)", "for &x in x { sum += x as u64 }"),
            ("chunks_exact(2)", "sum += x[1] as u64;"),
            ("windows(3)", "sum += x[0] as u64 * x[2] as u64;"),
        ]);
        let write = self.draft.pick(&[
            ("iter_mut()", "*y = sum as _;"),
            ("iter_mut()", "*y = (sum + i as u64) as _;"),
            ("iter_mut()", "*y += 3;"),
            ("chunks_mut(2)", "y[1] = sum as _;"),
            ("chunks_mut(m + 1)", "for y in y { *y ^= 1 }"),
            ("chunks_exact_mut(3)", "y[m] = sum as _;"),
            ("rchunks_mut(2)", "y.fill(1);"),
        ]);
        let (pattern, iterator, uses) = match self.draft.pick(&[0, 1, 2, 2]) {
            0 => ("x", self.source(prefix, read.0), vec![read.1]),
            1 => ("y", self.source(prefix, write.0), vec![write.1]),
            _ => {
                let [x, y] = [read.0, write.0].map(|method| self.source(prefix, method));
                ("(x, y)", format!("{x}.zip({y})"), vec![read.1, write.1])
            }
        };
        (
            format!("(i, {pattern})"),
            format!("{iterator}.enumerate()"),
            uses,
        )
    }

    fn source(&mut self, prefix: &str, method: &str) -> String {
        let slice = self.draft.pick(&self.free);
        self.free.retain(|other| *other != slice);
        // An unchecked index stays within the data only while `i` is below `n`.
        let part = if self.may_panic { "" } else { "[..n]" };
        format!(
            "{slice}{part}.{prefix}{method}{}",
            self.draft.pick(&ADAPTORS)
        )
    }

    fn access(&mut self, counter: &str) -> String {
        let mut shapes = vec![
            "sum += P as u64;",
            "sum += P as u64;",
            "sum += P as u64;",
            "P = sum as _;",
            "P = sum as _;",
            "P = sum as _;",
            "P += 3;",
            "P = P as _;",
            "sum += P as u64 + P as u64;",
            "sum += twice(&P);",
            "{ let point = &Q; sum += point.x as u64 + point.z as u64; }",
            "Q.y = sum as _;",
            "Q = Point { x: sum as _, y: 1, z: 2 };",
            "sum += 60 / (7 + m - i) as u64;",
        ];
        if self.loops == Loops::Sequential {
            shapes.extend([
                "if let Some(&x) = S.get(@) { sum += x as u64 }",
                "S.swap(@, m);",
                "S[@..][..m].fill(1);",
                "sum += S[@..][..m].iter().map(|&x| x as u64).sum::<u64>();",
                "sum += S[@..].iter().position(|&x| x == 5).unwrap_or(0) as u64;",
            ]);
        }
        let shape = self.draft.pick(&shapes);
        self.fill(shape, counter)
    }

    /// Makes each `P` a number in the data, `Q` a point, `S` a slice and `@` an index.
    fn fill(&mut self, shape: &str, counter: &str) -> String {
        let slice = self.draft.pick(&self.free);
        let mut text = String::new();
        let mut letters = shape.chars().peekable();
        while let Some(letter) = letters.next() {
            let is_alone = !letters.peek().is_some_and(char::is_ascii_alphabetic)
                && !text.ends_with(|last: char| last.is_ascii_alphabetic());
            match letter {
                'P' if is_alone => text += &self.place(slice, counter),
                'Q' if is_alone => text += &self.place("points", counter),
                'S' if is_alone => text += slice,
                '@' => text += &self.index(counter),
                _ => text.push(letter),
            }
        }
        text
    }

    fn place(&mut self, slice: &str, counter: &str) -> String {
        let forms: &[_] = match (self.loops, self.may_panic) {
            (Loops::Sequential, true) => &["S[@]"],
            (Loops::Sequential, false) => &[
                "S[@]",
                "(*S.get_unchecked_mut(@))",
                "(*S.as_mut_ptr().add(@))",
            ],
            (Loops::Rayon, true) => &["(*S.checked(@))"],
            (Loops::Rayon, false) => &["(*S.raw(@))", "(*S.raw(@))", "(*S.checked(@))"],
        };
        let form = self.draft.pick(forms);
        form.replace('S', slice).replace('@', &self.index(counter))
    }

    /// Below `ELEMENTS`, as long as `i` is at most `n`.
    fn index(&mut self, counter: &str) -> String {
        let (outer, inner): (&[_], &[_]) = match self.loops {
            Loops::Sequential => (
                &[
                    "i",
                    "i",
                    "i",
                    "i",
                    "12 - i",
                    "2 * i",
                    "36 - 3 * i",
                    "m * i",
                    "m",
                    "i / 2",
                    "KEYS[i & 7]",
                ],
                &["", " + j", " + j", " + 3 - j", " + 2 * j", " + n * j"],
            ),
            Loops::Rayon => (
                &[
                    "i",
                    "i",
                    "i",
                    "i",
                    "2 * i",
                    "i + 30",
                    "42 - i",
                    "m",
                    "i / 2",
                    "KEYS[i & 7]",
                ],
                &["", " + j"],
            ),
        };
        let outer = self.draft.pick(outer);
        let inner = if counter == "j" {
            self.draft.pick(inner)
        } else {
            ""
        };
        let offset = self.draft.pick(&["", "", " + 1", " + 2"]);
        format!("{outer}{inner}{offset}")
    }
}
