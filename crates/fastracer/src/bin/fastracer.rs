//! The `fastracer` command.

fn main() -> std::process::ExitCode {
    fastracer::cli::main()
}
