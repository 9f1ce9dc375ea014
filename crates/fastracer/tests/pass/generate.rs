//! Random C programs whose races show exactly which bytes each line of a loop touches.
//!
//! Each kernel works on data of its own. A parallel probe touches every element of that data, each
//! on a line of its own, so one byte too many or too few changes the set of racing lines. The
//! probe follows the kernel's last release, so a check that crosses one changes that set too.

use std::fmt::Write;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const ELEMENTS: i32 = 40;
const FIELDS: [&str; 6] = [
    "bytes[@]",
    "words[@]",
    "longs[@]",
    "points[@].x",
    "points[@].y",
    "points[@].z",
];

const PRELUDE: &str = "#include <pthread.h>
#include <string.h>
#include <unistd.h>
#define APART __attribute__((noinline))
struct point { unsigned x, y, z; };
struct data {
    unsigned char bytes[40];
    unsigned words[40];
    unsigned long longs[40];
    struct point points[40];
    long gate;
};
int keys[8] = {3, 0, 1, 1, 5, 2, 0, 4};
volatile int zero;
int finished;
long seen;
APART unsigned twice(const unsigned *word) { return 2 * *word; }
APART static void release(long *gate) { __atomic_store_n(gate, 1, __ATOMIC_RELEASE); }
";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    /// With early exits and releases. `n` is at most 6.
    Sequential,
    /// OpenMP loops, whose iterations may race with each other too. `n` is at most 17.
    Parallel,
}

pub struct Generator {
    loops: Loops,
    random: TestRng,
    source: String,
}

impl Generator {
    pub fn new(loops: Loops, seed: u64) -> Self {
        let seed = [seed.to_le_bytes(); 4].concat();
        Self {
            loops,
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed),
            source: PRELUDE.to_owned(),
        }
    }

    pub fn program(mut self, kernels: usize) -> String {
        self.probes();
        for kernel in 0..kernels {
            self.open_kernel(kernel);
            match self.loops {
                Loops::Sequential => self.nest(&["i", "j"]),
                Loops::Parallel => self.parallel_loop(),
            }
            self.line("return sum; }");
        }
        self.line(&format!("struct data all[{kernels}];"));
        self.line("static void *probe_all(void *unused) {");
        self.line("while (!__atomic_load_n(&finished, __ATOMIC_RELAXED)) usleep(1000);");
        for kernel in 0..kernels {
            let probe = self.pick(&["look", "poke", "poke"]);
            self.line(&format!(
                "seen += __atomic_load_n(&all[{kernel}].gate, __ATOMIC_ACQUIRE);"
            ));
            self.line(&format!("{probe}(all + {kernel});"));
        }
        self.line("return unused; }");
        self.line("int main(void) { pthread_t other; pthread_create(&other, 0, probe_all, 0);");
        self.call_kernels(kernels);
        self.line("__atomic_store_n(&finished, 1, __ATOMIC_RELAXED);");
        self.line("pthread_join(other, 0); }");
        self.source
    }

    fn probes(&mut self) {
        for (name, access) in [("look", "(void)d->@;"), ("poke", "d->@ = 1;")] {
            self.line(&format!(
                "APART static void {name}(volatile struct data *d) {{"
            ));
            for field in FIELDS {
                for index in 0..ELEMENTS {
                    self.line(&access.replace('@', &field.replace('@', &index.to_string())));
                }
            }
            self.line("}");
        }
    }

    fn open_kernel(&mut self, kernel: usize) {
        let restrict = self.pick(&["", "restrict"]);
        self.line(&format!(
            "APART unsigned long kernel{kernel}(struct data *{restrict} d, int n, int m) {{"
        ));
        self.line("unsigned long sum = 0; int next = 0;");
    }

    /// These bounds keep every index within the data.
    fn call_kernels(&mut self, kernels: usize) {
        for kernel in 0..kernels {
            let n = match self.loops {
                Loops::Sequential => self.pick(&[0, 1, 2, 4, 5, 6, 6]),
                Loops::Parallel => self.pick(&[3, 16, 17, 17]),
            };
            let m = self.pick(&[0, 1, 2, 3, 3]);
            self.line(&format!(
                "zero *= kernel{kernel}(all + {kernel}, zero + {n}, zero + {m});"
            ));
        }
    }

    fn parallel_loop(&mut self) {
        let directive = self.pick(&[
            "parallel for",
            "parallel for",
            "parallel for",
            "parallel for schedule(static, 4)",
            "parallel for schedule(dynamic, 9)",
            "simd",
        ]);
        self.line(&format!("#pragma omp {directive} reduction(+ : sum)"));
        let header = self.pick(&["int i = 0; i < n; i++", "long i = n - 1; i >= 0; i--"]);
        self.line(&format!("for ({header}) {{ int next = 0;"));
        for _ in 0..self.pick(&[1, 2, 2, 3]) {
            let (before, counter) = self.pick(&[
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("if (keys[i & 7] == 5)", "i"),
                ("for (int j = 0; j < m; j++)", "j"),
            ]);
            let access = self.access(counter);
            self.line(&format!("{before} {{\n{access}\n}}"));
        }
        self.line("}");
    }

    /// A loop over the first of `counters`, which may hold one over the next.
    fn nest(&mut self, counters: &[&str]) {
        let counter = counters[0];
        let header = self.pick(&[
            "for (int # = 0; # < N; #++) {",
            "for (int # = 0; # < N; #++) {",
            "for (long # = 0; # != N; #++) {",
            "for (unsigned # = 0; # < (unsigned)N; #++) {",
            "for (int # = N - 1; # >= 0; #--) {",
            "for (int # = 0; # < N; # += 2) {",
            "for (int # = 0; # < N && # < 4; #++) {",
        ]);
        let bound = if counter == "i" { "n" } else { "m" };
        self.line(&header.replace('#', counter).replace('N', bound));
        for _ in 0..self.pick(&[1, 2, 2, 3, 4]) {
            if counters.len() > 1 && self.pick(&[true, false, false]) {
                self.nest(&counters[1..]);
            } else {
                self.statement(counter);
            }
        }
        self.line("}");
    }

    fn statement(&mut self, counter: &str) {
        let exit = self.pick(&["break;", "continue;", "return sum;"]);
        let condition = self.pick(&["keys[#] & 1", "keys[#] == 5", "# == m", "m > 1", "# > 2"]);
        let condition = condition.replace('#', counter);
        let access = self.access(counter);
        let lines = match self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4]) {
            0 => access,
            1 => format!("if ({condition}) {{\n{access}\n}}"),
            2 => format!("if ({condition}) {exit}"),
            3 => format!("if ({condition}) release(&d->gate);"),
            _ => format!("if ({condition}) __atomic_store_n(&d->gate, 1, __ATOMIC_RELEASE);"),
        };
        self.line(&lines);
    }

    fn access(&mut self, counter: &str) -> String {
        let shape = self.pick(&[
            "sum += d->F;",
            "sum += d->F;",
            "d->F = sum;",
            "d->F = sum;",
            "d->F += 3;",
            "sum += d->points[@].x + d->points[@].y + d->points[@].z;",
            "sum += d->points[@].z + d->points[@].x;",
            "sum += d->words[@ + 1] + d->words[@];",
            "d->points[@] = (struct point){sum, 1, 2};",
            "memset(d->bytes + @, 1, 3);",
            "sum += twice(d->words + @);",
            "d->longs[next] = sum; next += next < 30;",
        ]);
        let (outer, inner, offsets): (&[_], &[_], &[_]) = match self.loops {
            Loops::Sequential => (
                &[
                    "i",
                    "i",
                    "6 - i",
                    "2 * i",
                    "20 - 3 * i",
                    "m * i",
                    "4 * i",
                    "m",
                    "0",
                    "keys[i]",
                ],
                &["", " + j", " + j", " + 3 - j", " + 2 * j", " + n * j"],
                &[0, 1, 2, 3],
            ),
            Loops::Parallel => (
                &[
                    "i",
                    "i",
                    "i",
                    "2 * i",
                    "2 * i",
                    "16 - i",
                    "m",
                    "i + 17",
                    "keys[i & 7]",
                ],
                &["", " + j"],
                &[0, 0, 1, 2],
            ),
        };
        let outer = self.pick(outer);
        let inner = if counter == "j" { self.pick(inner) } else { "" };
        let index = format!("({outer}{inner} + {})", self.pick(offsets));
        shape.replace('F', self.pick(&FIELDS)).replace('@', &index)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.next_u32() as usize % choices.len()]
    }

    fn line(&mut self, text: &str) {
        writeln!(self.source, "{text}").unwrap();
    }
}
