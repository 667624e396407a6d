//! The marc4twin command.

fn main() -> std::process::ExitCode {
    marc4twin::cli::main()
}
