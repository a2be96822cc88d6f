//! The `cosimo` command.

fn main() -> std::process::ExitCode {
    cosimo::cli::main()
}
