//! A finish is a `taskgroup`. A loop is a `parallel for` or a `taskloop`, and a team's phases are
//! `sections` or groups of tasks.

use fastracer_core::testing::{Block, Statement};

use crate::batch::{Dialect, c_access, c_memory, c_switch};

pub struct OpenMp;

fn construct(directive: &str, body: &str) -> String {
    format!("#pragma omp {directive}\n{{\n{body}}}\n")
}

/// Parts that share a thread or a task are exact only if they make no tasks (`docs/openmp.md`, Limits).
fn suits_worksharing(grid: &[Vec<Block>]) -> bool {
    let mut statements = grid.iter().flatten().flatten();
    statements.all(|statement| matches!(statement, Statement::Access(_) | Statement::Locked { .. }))
}

impl Dialect for OpenMp {
    fn file(&self) -> &'static str {
        "program.c"
    }

    fn build(&self) -> &'static str {
        "fastracer cc -O1 -fopenmp program.c -o program"
    }

    fn has_task_waits(&self) -> bool {
        true
    }

    fn has_shared_locks(&self) -> bool {
        false
    }

    fn preamble(&self, locations: usize) -> String {
        c_memory(locations)
    }

    fn access(&self, line: u32, offset: usize, bits: u32, write: bool) -> String {
        c_access(line, offset, bits, write)
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Access(access) => format!("access_{}();", access.line),
            Statement::Async(body) => construct("task", &self.block(body)),
            Statement::Finish(body) => construct("taskgroup", &self.block(body)),
            Statement::TaskWait => "#pragma omp taskwait".to_owned(),
            Statement::Locked { lock, body, .. } => {
                construct(&format!("critical(lock{lock})"), &self.block(body))
            }
            Statement::Loop(chunks) => {
                let directive = match (suits_worksharing(chunks), chunks.len() % 3) {
                    (false, _) => "taskloop grainsize(1)",
                    (true, 0) => "parallel for",
                    (true, 1) => "taskloop",
                    (true, _) => "parallel for schedule(dynamic)",
                };
                let (count, body) = (
                    chunks.concat().len(),
                    c_switch(self, chunks.iter().flatten()),
                );
                format!("#pragma omp {directive}\nfor (int i = 0; i < {count}; i++) {body}")
            }
            Statement::Team(phases) if !suits_worksharing(phases) => {
                let phase = |members: &Vec<Block>| {
                    Statement::Finish(members.iter().cloned().map(Statement::Async).collect())
                };
                self.block(&phases.iter().map(phase).collect())
            }
            Statement::Team(phases) => {
                let section = |body| construct("section", &self.block(body));
                let phase = |members| {
                    construct(
                        "sections",
                        &<[Block]>::iter(members).map(section).collect::<String>(),
                    )
                };
                construct(
                    "parallel",
                    &phases
                        .iter()
                        .map(Vec::as_slice)
                        .map(phase)
                        .collect::<String>(),
                )
            }
            other => unreachable!("{other:?} is not generated"),
        }
    }

    fn function(&self, name: &str, body: &Block) -> String {
        let single = construct("single", &self.block(body));
        format!(
            "void {name}(void) {{\n{}}}\n",
            construct("parallel", &single)
        )
    }

    fn main(&self, calls: &str) -> String {
        format!("int main(void) {{\n{calls}}}\n")
    }
}
