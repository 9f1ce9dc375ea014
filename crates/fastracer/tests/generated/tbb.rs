//! A finish is a `task_group`, which the tasks inside it add to.

use fastracer_core::testing::{Block, Statement};

use crate::batch::{Dialect, c_access, c_memory, c_switch};

pub struct Tbb;

fn finish(body: &str) -> String {
    format!("{{ tbb::task_group group;\n{body}\ngroup.wait(); }}")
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

    fn preamble(&self, locations: usize) -> String {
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
        // One type for every body keeps the templates to one instance each.
        let types = "#include <functional>\nusing Task = std::function<void()>;\nusing Body = std::function<void(int)>;";
        format!(
            "{headers}{types}\ntbb::spin_rw_mutex locks[2];\n{}",
            c_memory(locations)
        )
    }

    fn access(&self, line: u32, offset: usize, bits: u32, write: bool) -> String {
        c_access(line, offset, bits, write)
    }

    fn statement(&self, statement: &Statement) -> String {
        let task = |body: &Block| format!("Task([&] {{\n{}}})", self.block(body));
        match statement {
            Statement::Access(access) => format!("access_{}();", access.line),
            Statement::Async(body) => format!("group.run({});", task(body)),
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
                    "tbb::parallel_for(0, {count}, Body([&](int i) {{ {body} }}));"
                ))
            }
            Statement::Team(phases) => {
                let phase = |members: &Vec<Block>| {
                    let tasks: String = members.iter().map(|body| task(body) + ", ").collect();
                    finish(&format!("tbb::parallel_invoke({tasks}Task([] {{}}));"))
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
