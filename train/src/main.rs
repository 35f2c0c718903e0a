//! The `drgym` command.

fn main() -> std::process::ExitCode {
    drgym::run(std::env::args_os()).into()
}
