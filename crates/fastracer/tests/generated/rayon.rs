//! A finish is a `scope`, a loop a parallel iterator, and a team's phase nested `join`s.

use fastracer_core::testing::{Block, Statement};

use crate::batch::Dialect;

pub struct Rayon;

fn finish(body: &str) -> String {
    format!("finish(&|scope| {{\n{body}}});\n")
}

impl Dialect for Rayon {
    fn file(&self) -> &'static str {
        "program.rs"
    }

    fn build(&self) -> &'static str {
        r#"echo 'package = { name = "program", edition = "2024" }
                 bin = [{ name = "program", path = "program.rs" }]
                 dependencies.rayon = "1"' > Cargo.toml
           built=$(cargo fastracer build --message-format=json | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
           cp "$built" program"#
    }

    fn has_task_waits(&self) -> bool {
        false
    }

    fn has_shared_locks(&self) -> bool {
        true
    }

    /// The helpers take trait objects, which keeps rayon's generics to one instance each.
    fn preamble(&self, objects: usize) -> String {
        format!(
            "#![allow(unused)]
            use rayon::prelude::*;
            use std::sync::RwLock;
            static mut MEMORY: [u64; {objects}] = [0; {objects}];
            static LOCKS: [RwLock<()>; {objects}] = [const {{ RwLock::new(()) }}; {objects}];
            #[repr(C, packed)] struct Unaligned<T>(T);
            fn finish(body: &(dyn Fn(&rayon::Scope) + Sync)) {{ rayon::scope(|scope| body(scope)) }}
            fn spawn(scope: &rayon::Scope, body: fn(&rayon::Scope)) {{ scope.spawn(move |scope| body(scope)) }}
            fn each(count: u32, body: &(dyn Fn(u32) + Sync)) {{ (0..count).into_par_iter().for_each(body) }}
            fn both(a: &(dyn Fn() + Sync), b: &(dyn Fn() + Sync)) {{ rayon::join(a, b); }}\n"
        )
    }

    fn access(&self, line: u32, offset: usize, bits: u32, write: bool) -> String {
        let place =
            format!("(*(&raw mut MEMORY).byte_add({offset}).cast::<Unaligned<u{bits}>>()).0");
        let body = match write {
            true => format!("{place} = !0; {line}"),
            false => format!("{place} as u64 ^ {line}"),
        };
        format!("#[inline(never)] fn access_{line}() -> u64 {{ unsafe {{ {body} }} }}")
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Access(access) => format!("access_{}();", access.line),
            Statement::Async(body) => format!("spawn(scope, |scope| {{\n{}}});", self.block(body)),
            Statement::Finish(body) => finish(&self.block(body)),
            Statement::Locked { lock, shared, body } => {
                let mode = if *shared { "read" } else { "write" };
                format!(
                    "{{ let _hold = LOCKS[{lock}].{mode}().unwrap();\n{}}}",
                    self.block(body)
                )
            }
            Statement::Loop(chunks) => {
                let arm = |(index, body)| format!("{index} => {{\n{}}}\n", self.block(body));
                let arms: String = chunks.iter().flatten().enumerate().map(arm).collect();
                finish(&format!(
                    "each({}, &|i| match i {{\n{arms}_ => {{}} }});",
                    chunks.concat().len()
                ))
            }
            Statement::Team(phases) => {
                let beside = |others, body| {
                    format!("both(&|| {{ {others} }}, &|| {{\n{}}});", self.block(body))
                };
                phases
                    .iter()
                    .map(|members| finish(&members.iter().fold(String::new(), beside)))
                    .collect()
            }
            other => unreachable!("{other:?} is not generated"),
        }
    }

    fn function(&self, name: &str, body: &Block) -> String {
        format!("fn {name}() {{\n{}}}\n", self.block(body))
    }

    fn main(&self, calls: &str) -> String {
        format!("fn main() {{\n{calls}}}\n")
    }
}
