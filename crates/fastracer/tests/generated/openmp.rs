//! A finish is a `taskgroup`. A loop is a `taskloop` or one or more `for`s, and a team's phases are
//! `sections`.

use fastracer_core::testing::{Block, Statement};

use crate::batch::{Dialect, c_access, c_memory, c_switch};

pub struct OpenMp;

fn construct(directive: &str, body: &str) -> String {
    format!("#pragma omp {directive}\n{{\n{body}}}\n")
}

impl OpenMp {
    fn for_loop(&self, directive: &str, bodies: &[Block]) -> String {
        let (count, body) = (bodies.len(), c_switch(self, bodies.iter()));
        format!("#pragma omp {directive}\nfor (int i = 0; i < {count}; i++) {body}\n")
    }
}

/// A `taskwait` joins the tasks of its thread's earlier `nowait` loops, which the schedule chose.
fn has_task_wait(block: &Block) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Finish(body) => has_task_wait(body),
        other => matches!(other, Statement::TaskWait),
    })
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

    fn preamble(&self, objects: usize) -> String {
        c_memory(objects)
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
                let bodies = chunks.concat();
                let whole = |directive| self.for_loop(directive, &bodies);
                // The shape picks a form, which is as good as chance.
                match (bodies.concat().len() + chunks.len()) % 7 {
                    0 => whole("parallel for"),
                    1 => whole("parallel for schedule(dynamic)"),
                    2 => whole("taskloop"),
                    3 => whole("taskloop num_tasks(2)"),
                    4 => construct("parallel", &(construct("task", "") + &whole("for"))),
                    5 if !bodies.iter().any(has_task_wait) => {
                        let part = |it: &Vec<_>| self.for_loop("for schedule(dynamic) nowait", it);
                        construct("parallel", &chunks.iter().map(part).collect::<String>())
                    }
                    _ => construct(
                        "parallel",
                        &(whole("for nowait") + "#pragma omp taskwait\n"),
                    ),
                }
            }
            Statement::Team(phases) => {
                let phase = |(index, members): (usize, &Vec<Block>)| {
                    let section = |body| construct("section", &self.block(body));
                    let clause = if index + 1 == phases.len() {
                        "nowait"
                    } else {
                        ""
                    };
                    let sections: String = members.iter().map(section).collect();
                    construct(&format!("sections {clause}"), &sections)
                };
                let phases: String = phases.iter().enumerate().map(phase).collect();
                construct("parallel", &phases)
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
