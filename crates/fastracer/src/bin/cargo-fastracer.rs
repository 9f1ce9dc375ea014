//! The `cargo fastracer` command.

fn main() -> std::process::ExitCode {
    fastracer::cargo::main()
}
