//! Random C and C++ programs whose races show exactly which bytes each line of a loop touches.
//!
//! Each kernel works on data of its own. A parallel probe touches every byte of that data, each
//! on a line of its own, so one byte too many or too few changes the set of racing lines. The
//! probe follows the kernel's last release, so a check that crosses one changes that set too.

use crate::draft::Draft;

/// The size of `struct data`, without its gate.
const BYTES: usize = 40 * (1 + 4 + 8 + 12);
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

/// One thread and few chunks, so that the chunks are long enough to be batched.
const TBB_PRELUDE: &str = "#include <tbb/parallel_for.h>
#include <tbb/parallel_reduce.h>
#define restrict __restrict
using range = tbb::blocked_range<int>;
const tbb::static_partitioner evenly{};
tbb::task_arena arena(1);
unsigned long sums[17];";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    /// With early exits and releases. `n` is at most 6.
    Sequential,
    /// OpenMP loops, whose iterations may race with each other too. `n` is at most 17.
    Parallel,
    /// The same bodies in oneTBB's loops.
    Tbb,
}

pub struct Generator {
    loops: Loops,
    draft: Draft,
}

impl Generator {
    pub fn new(loops: Loops, seed: u64) -> Self {
        let mut draft = Draft::new(seed, PRELUDE);
        if loops == Loops::Tbb {
            draft.line(TBB_PRELUDE);
        }
        Self { loops, draft }
    }

    pub fn program(mut self, kernels: usize) -> String {
        self.probes();
        for kernel in 0..kernels {
            self.open_kernel(kernel);
            match self.loops {
                Loops::Sequential => self.nest(&["i", "j"]),
                Loops::Parallel if kernel % 3 == 2 => self.collapsed_loops(),
                Loops::Parallel => self.openmp_loop(),
                Loops::Tbb => self.tbb_loop(),
            }
            self.draft.line("return sum; }");
        }
        self.draft.line(&format!("struct data all[{kernels}];"));
        self.draft.line("static void *probe_all(void *unused) {");
        self.draft
            .line("while (!__atomic_load_n(&finished, __ATOMIC_RELAXED)) usleep(1000);");
        for kernel in 0..kernels {
            let probe = self.draft.pick(&["look", "poke", "poke"]);
            self.draft.line(&format!(
                "seen += __atomic_load_n(&all[{kernel}].gate, __ATOMIC_ACQUIRE);"
            ));
            self.draft
                .line(&format!("{probe}((char *)(all + {kernel}));"));
        }
        self.draft.line("return unused; }");
        self.draft
            .line("int main(void) { pthread_t other; pthread_create(&other, 0, probe_all, 0);");
        self.call_kernels(kernels);
        self.draft
            .line("__atomic_store_n(&finished, 1, __ATOMIC_RELAXED);");
        self.draft.line("pthread_join(other, 0); }");
        self.draft.source
    }

    fn probes(&mut self) {
        for (name, access) in [("look", "(void)bytes[@];"), ("poke", "bytes[@] = 1;")] {
            self.draft.line(&format!(
                "APART static void {name}(volatile char *bytes) {{"
            ));
            for index in 0..BYTES {
                self.draft.line(&access.replace('@', &index.to_string()));
            }
            self.draft.line("}");
        }
    }

    fn open_kernel(&mut self, kernel: usize) {
        let restrict = self.draft.pick(&["", "restrict"]);
        self.draft.line(&format!(
            "APART unsigned long kernel{kernel}(struct data *{restrict} d, int n, int m) {{"
        ));
        self.draft.line("unsigned long sum = 0; int next = 0;");
    }

    /// These bounds keep every index within the data.
    fn call_kernels(&mut self, kernels: usize) {
        for kernel in 0..kernels {
            let n = match self.loops {
                Loops::Sequential => self.draft.pick(&[0, 1, 2, 4, 5, 6, 6]),
                Loops::Parallel => self.draft.pick(&[3, 16, 17, 17]),
                Loops::Tbb => self.draft.pick(&[16, 17]),
            };
            let m = self.draft.pick(&[0, 1, 2, 3, 3]);
            self.draft.line(&format!(
                "zero *= kernel{kernel}(all + {kernel}, zero + {n}, zero + {m});"
            ));
        }
    }

    fn openmp_loop(&mut self) {
        let directive = self.draft.pick(&[
            "parallel for",
            "parallel for",
            "parallel for",
            "parallel for schedule(static, 4)",
            "parallel for schedule(dynamic, 9)",
            "simd",
        ]);
        self.draft
            .line(&format!("#pragma omp {directive} reduction(+ : sum)"));
        let header = self
            .draft
            .pick(&["int i = 0; i < n; i++", "long i = n - 1; i >= 0; i--"]);
        self.draft.line(&format!("for ({header}) {{"));
        self.parallel_body();
        self.draft.line("}");
    }

    /// Addresses that move evenly only to the end of a row, or until an index wraps.
    fn collapsed_loops(&mut self) {
        let counter = self.draft.pick(&["int", "int", "long", "unsigned"]);
        let first = self.draft.pick(&[0, 0, 1]);
        let end = self.draft.pick(&["n", "n", "16", "19"]);
        self.draft.line(&format!(
            "unsigned char *cells = (unsigned char *)d;
            #pragma omp parallel for collapse(2) reduction(+ : sum)
            for ({counter} i = 0; i < m + 2; i++)
            for ({counter} j = {first}; j < {end}; j++) {{"
        ));
        for _ in 0..self.draft.pick(&[1, 2, 2, 3]) {
            let index = self.draft.pick(&[
                "i * 20 + j",
                "i * 20 + j",
                "i * n + j",
                "j * 5 + i",
                "j * n + i",
                "i * 20 + 19 - j",
                "(unsigned char)(i * 20 + j + 225)",
                "i",
                "j",
            ]);
            let offset = self.draft.pick(&[0, 0, 12, 300, 600]);
            let shape = self.draft.pick(&["sum += @;", "@ = 1;", "@ += 3;"]);
            let cell = format!("cells[{index} + {offset}]");
            self.draft.line(&shape.replace('@', &cell));
        }
        self.draft.line("}");
    }

    fn tbb_loop(&mut self) {
        const EACH: &str = "for (int i = r.begin(); i != r.end(); i++) {";
        const KEEP: &str = "sums[i] = sum;";
        let (opening, closing) = self.draft.pick(&[
            ("for(0, n, [&](int i) { SUM", "KEEP }, evenly"),
            ("for(0, n, [=](int i) { SUM", "KEEP }, evenly"),
            ("for(0, n, [=](int i) { SUM", "KEEP }"),
            ("for(0, n, 2, [=](int i) { SUM", "KEEP }, evenly"),
            (
                "for(range(0, n), [&](const range &r) { EACH SUM",
                "KEEP } }, evenly",
            ),
            (
                "for(range(0, n), [=](range r) { EACH SUM",
                "KEEP } }, evenly",
            ),
            (
                "for(range(0, n, 2), [=](range r) { EACH SUM",
                "KEEP } }, evenly",
            ),
            (
                "reduce(range(0, n), 0ul, [&](range r, unsigned long sum) { EACH",
                "} return sum; }, std::plus<unsigned long>(), evenly",
            ),
        ]);
        let result = if opening.starts_with("reduce") {
            "sum ="
        } else {
            ""
        };
        let opening = opening
            .replace("EACH", EACH)
            .replace("SUM", "unsigned long sum = 0;");
        self.draft.line(&format!(
            "arena.execute([&] {{ {result} tbb::parallel_{opening}"
        ));
        self.parallel_body();
        self.draft
            .line(&format!("{}); }});", closing.replace("KEEP", KEEP)));
    }

    fn parallel_body(&mut self) {
        self.draft.line("int next = 0;");
        if self.draft.pick(&[true, false, false]) {
            // Only the last few iterations can meet, so no check of a chunk's ends shows their race.
            let field = self.draft.pick(&FIELDS);
            let mirrored = format!("2 * n - {} - i", self.draft.pick(&[1, 2, 3, 4]));
            let [written, read] = ["i", &mirrored].map(|index| field.replace('@', index));
            return self
                .draft
                .line(&format!("sum += d->{read};\nd->{written} = i;"));
        }
        for _ in 0..self.draft.pick(&[1, 2, 2, 3]) {
            let (before, counter) = self.draft.pick(&[
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("", "i"),
                ("if (keys[i & 7] == 5)", "i"),
                ("for (int j = 0; j < m; j++)", "j"),
            ]);
            let access = self.access(counter);
            self.draft.line(&format!("{before} {{\n{access}\n}}"));
        }
    }

    /// A loop over the first of `counters`, which may hold one over the next.
    fn nest(&mut self, counters: &[&str]) {
        let counter = counters[0];
        let header = self.draft.pick(&[
            "for (int # = 0; # < N; #++) {",
            "for (int # = 0; # < N; #++) {",
            "for (long # = 0; # != N; #++) {",
            "for (unsigned # = 0; # < (unsigned)N; #++) {",
            "for (int # = N - 1; # >= 0; #--) {",
            "for (int # = 0; # < N; # += 2) {",
            "for (int # = 0; # < N && # < 4; #++) {",
        ]);
        let bound = if counter == "i" { "n" } else { "m" };
        self.draft
            .line(&header.replace('#', counter).replace('N', bound));
        for _ in 0..self.draft.pick(&[1, 2, 2, 3, 4]) {
            if counters.len() > 1 && self.draft.pick(&[true, false, false]) {
                self.nest(&counters[1..]);
            } else {
                self.statement(counter);
            }
        }
        self.draft.line("}");
    }

    fn statement(&mut self, counter: &str) {
        let exit = self.draft.pick(&["break;", "continue;", "return sum;"]);
        let condition =
            self.draft
                .pick(&["keys[#] & 1", "keys[#] == 5", "# == m", "m > 1", "# > 2"]);
        let condition = condition.replace('#', counter);
        let access = self.access(counter);
        let lines = match self.draft.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4]) {
            0 => access,
            1 => format!("if ({condition}) {{\n{access}\n}}"),
            2 => format!("if ({condition}) {exit}"),
            3 => format!("if ({condition}) release(&d->gate);"),
            _ => format!("if ({condition}) __atomic_store_n(&d->gate, 1, __ATOMIC_RELEASE);"),
        };
        self.draft.line(&lines);
    }

    fn access(&mut self, counter: &str) -> String {
        let shape = self.draft.pick(&[
            "sum += d->F;",
            "sum += d->F;",
            "d->F = sum;",
            "d->F = sum;",
            "d->F += 3;",
            "sum += d->points[@].x + d->points[@].y + d->points[@].z;",
            "sum += d->points[@].z + d->points[@].x;",
            "sum += d->words[@ + 1] + d->words[@];",
            "d->points[@] = (struct point){(unsigned)sum, 1, 2};",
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
            Loops::Parallel | Loops::Tbb => (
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
        let outer = self.draft.pick(outer);
        let inner = if counter == "j" {
            self.draft.pick(inner)
        } else {
            ""
        };
        let index = format!("({outer}{inner} + {})", self.draft.pick(offsets));
        shape
            .replace('F', self.draft.pick(&FIELDS))
            .replace('@', &index)
    }
}
