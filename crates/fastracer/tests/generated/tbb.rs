//! A finish is a `task_group`, which the tasks inside it add to.

use fastracer_core::testing::{Block, Statement};

use crate::batch::{Dialect, c_access, c_memory, c_switch};

pub struct Tbb;

/// Bodies are plain functions, so each template has one instance and compiles quickly.
const HELPERS: &str = "using Group = tbb::task_group;
using Task = void (*)(Group &);
void finish(Task body) { Group group; body(group); group.wait(); }
void spawn(Group &group, Task body) { group.run([&group, body] { body(group); }); }
void each(Group &group, int count, void (*body)(Group &, int)) {
    tbb::parallel_for(0, count, [&](int i) { body(group, i); });
}
void invoke(Group &group, Task a, Task b = [](Group &) {}, Task c = [](Group &) {}) {
    tbb::parallel_invoke([&] { a(group); }, [&] { b(group); }, [&] { c(group); });
}";

fn task(body: &str) -> String {
    format!("[](Group &group) {{\n{body}}}")
}

fn finish(body: &str) -> String {
    format!("finish({});", task(body))
}

impl Dialect for Tbb {
    fn file(&self) -> &'static str {
        "program.cpp"
    }

    fn build(&self) -> &'static str {
        "fastracer c++ -std=c++17 -O0 program.cpp -ltbb -o program"
    }

    fn has_task_waits(&self) -> bool {
        false
    }

    fn has_shared_locks(&self) -> bool {
        true
    }

    fn preamble(&self, objects: usize) -> String {
        let headers = [
            "global_control",
            "parallel_for",
            "parallel_invoke",
            "spin_rw_mutex",
            "task_arena",
            "task_group",
        ];
        let headers = headers
            .map(|name| format!("#include <tbb/{name}.h>\n"))
            .concat();
        format!(
            "{headers}{HELPERS}\ntbb::spin_rw_mutex locks[{objects}];\n{}",
            c_memory(objects)
        )
    }

    fn access(&self, line: u32, offset: usize, bits: u32, write: bool) -> String {
        c_access(line, offset, bits, write)
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Access(access) => format!("access_{}();", access.line),
            Statement::Async(body) => format!("spawn(group, {});", task(&self.block(body))),
            Statement::Finish(body) => finish(&self.block(body)),
            Statement::Locked { lock, shared, body } => {
                let hold = format!(
                    "tbb::spin_rw_mutex::scoped_lock hold(locks[{lock}], {});",
                    !shared
                );
                format!("{{ {hold}\n{}}}", self.block(body))
            }
            Statement::Loop(chunks) => {
                let (count, body) = (
                    chunks.concat().len(),
                    c_switch(self, chunks.iter().flatten()),
                );
                finish(&format!(
                    "each(group, {count}, [](Group &group, int i) {{ {body} }});"
                ))
            }
            Statement::Team(phases) => {
                let phase = |members: &Vec<Block>| {
                    let tasks = Vec::from_iter(members.iter().map(|it| task(&self.block(it))));
                    finish(&format!("invoke(group, {});", tasks.join(", ")))
                };
                phases.iter().map(phase).collect()
            }
            other => unreachable!("{other:?} is not generated"),
        }
    }

    fn function(&self, name: &str, body: &Block) -> String {
        format!("void {name}() {{\n{}}}\n", self.block(body))
    }

    fn main(&self, calls: &str) -> String {
        format!(
            "int main(int, char **argv) {{
                int threads = atoi(argv[1]);
                tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
                tbb::task_arena(threads).execute([] {{\n{calls}}});
            }}\n"
        )
    }
}
