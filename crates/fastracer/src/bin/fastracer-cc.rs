//! `fastracer cc` as one word.

fn main() -> std::process::ExitCode {
    fastracer::alias::main("cc")
}
