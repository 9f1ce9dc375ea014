//! `fastracer c++` as one word.

fn main() -> std::process::ExitCode {
    fastracer::alias::main("c++")
}
